"""Reading and writing the grammar file."""

import math
import random

import nltk
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pcfgtool import Grammar
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.reading import Source, read_grammar
from pcfgtool.grammar.formats.syntax import read_rules, read_simple, simple_rule
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Rule, Word
from pcfgtool.models.registry import MODELS
from pcfgtool.text.decoding import decode_blocks

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

PIECES = [*"'\"`\\|#[]{}%@ \t\n\r\0-:=>→ε‘’“”aS1,", "->", "::=", "\\u0041", "\u0301", "\u093c"]
PIECES += ["\u0928", "\u00a0", "\u2028", "\ufeff", "\u2126", "\U0001d165", "\U0001d16d", "\x1c"]
names = st.lists(st.sampled_from(PIECES) | st.characters(), min_size=1, max_size=4).map("".join)


def through_bytes(grammar):
    blocks = decode_blocks(["\n".join(grammar_lines(grammar)).encode()], "test")
    return read_grammar(
        Source("test", MODELS, lenient=True, text=[line for block in blocks for line in block])
    )


def failure(text):
    with pytest.raises(PcfgError) as caught:
        Grammar.parse(text)
    return caught.value


@pytest.mark.parametrize("name", ["g.pcfg", "g.pcfg.gz"])
def test_awkward_labels_words_and_weights_come_back_unchanged(tmp_path, name):
    labels = ["PRP$", ",", "''", "``", "#", "->", "|", "%start", "ε", "-LRB-", "a b"]
    words = ['it\'s "so"', "\\", "a\\'b", "\\\\", "#", "|", "[1]", "ε", "dogs' \"", "e\u0301"]
    rules = [Rule("S", tuple(labels), 1 - 1e-07), Rule("S", (), 1e-07)]
    rules += [Rule(label, (Word(word),), 0.1) for label in labels for word in words]
    Grammar("S", tuple(rules)).save(tmp_path / name)
    assert Grammar.load(tmp_path / name).rules == tuple(rules)


@seeded
@given(names, st.lists(names | names.map(Word), max_size=3), st.floats(0, 1e100), st.booleans())
@example("\n\u0301", [Word("\u0928\u093c"), "\U0001d16d\U0001d165"], 5e-324, True)
def test_any_rule_comes_back_unchanged(lhs, rhs, weight, weighted):
    rules = (Rule(lhs, tuple(rhs), weight if weighted else 1.0),)
    back = through_bytes(Grammar(lhs, rules, weighted=weighted))
    assert (back.start, back.rules, back.weighted) == (lhs, rules, weighted)


@seeded
@given(names, st.lists(names | st.just(""), max_size=3))
def test_any_setting_and_record_comes_back_unchanged(name, row):
    fields = {"settings": {name: "".join(row)}, "records": {name: (tuple(row),)}, "annotated": True}
    back = through_bytes(Grammar("S", (Rule("S", (), 1.0),), **fields))
    assert {field: getattr(back, field) for field in fields} == fields


@pytest.mark.parametrize("item", ["", Word("")])
def test_a_name_of_no_characters_is_refused_rather_than_lost(item):
    with pytest.raises(PcfgError, match="no characters"):
        str(Grammar("S", (Rule("S", (item,), 1.0),)))


def random_lines(count):
    """Lines of the commonest shapes, with a little damage."""
    chance = random.Random(0)
    shapes = ["S -> A @B^<C [0.5]", "A -> 'dog' [1e-07] {1 2} {3}", "S -> A B", "A -> 'a'"]
    for _ in range(count):
        line = list(chance.choice(shapes))
        for _ in range(chance.randint(0, 3)):
            at = chance.randrange(len(line) + 1)
            line[at : at + chance.randint(0, 1)] = [chance.choice(PIECES)]
        yield "".join(line).strip()


def test_the_quick_reader_agrees_with_the_general_one():
    matches = list(filter(None, map(simple_rule, random_lines(20_000))))
    assert len(matches) > 1000
    for match in matches:
        assert repr([read_simple(match)]) == repr(read_rules(match[0])[0]), match.string


def test_a_damaged_file_is_refused_or_survives_another_round():
    lines = random_lines(6000)
    heads = ["", "%start S", "%start", "%", "%record", "%setting `", "\\", "| 'b'", "%usual"]
    loaded = 0
    for number, line in enumerate(lines):
        try:
            grammar = read_grammar(
                Source("test", MODELS, normalize=True, text=[heads[number % len(heads)], line])
            )
        except PcfgError as error:
            assert error.source == "test"
        else:
            loaded += 1
            assert through_bytes(grammar).rules == grammar.rules
    assert loaded > 200


@pytest.mark.parametrize(
    "text",
    [
        "S → NP VP | 'hi'",
        "S->NP VP|'hi'",
        'S --> NP VP | "hi"',
        "S ::= NP VP | ‘hi’",
        "S\t->\u00a0NP  VP | “hi”",
        "S -> NP VP | 'hi'  # it's a comment | 'no'",
        "S -> NP VP | 'hi' #not continued \\",
        "S -> NP \\\n  VP | \\\n'hi'",
        "S -> NP VP | 'hi' \\\n",
        "S -> NP VP  # first\n\n  # between\n  | 'hi'",
        "% start S\r\nS -> NP VP [.5]\r\nS -> 'hi'[ 5E-1 ]\r\n",
    ],
)
def test_rules_are_read_as_meant(text):
    assert Grammar.parse(text).rules == (("S", ("NP", "VP"), 0.5), ("S", (Word("hi"),), 0.5))


@pytest.mark.parametrize("empty", ["", "ε", "''", "‘’"])
def test_spellings_of_an_empty_rule(empty):
    assert [rule.rhs for rule in Grammar.parse(f"S -> {empty} | ‘a’").rules] == [(), (Word("a"),)]


def test_a_grammar_in_the_style_of_the_published_ones_reads_as_in_nltk(write):
    text = (
        "# Converted by Söderström\n\n%start SIGMA\n\n"
        "ABBCL_NP -> QUANP_DTI ADJ_AT NOUN_NN \n"
        "SIGMA -> ABBCL_NP | S/NP VP^<S> | NP-SBJ _s | 2nd |\n"
        '_s -> "\'s"\no_clock -> "o\'clock" | "a.m." | \'"\' | "#" | "->" | "|" | "1\\/2"\n'
        "slash -> '\\' | '#' | ' # ' \\\n | 'a' 'b'\n"
    )
    grammar, theirs = (
        Grammar.load(write("g.cfg", text.encode("latin-1"))),
        nltk.CFG.fromstring(text),
    )
    assert grammar.start == str(theirs.start())
    assert [rule[:2] for rule in grammar.rules] == [
        (str(rule.lhs()), tuple(Word(x) if isinstance(x, str) else str(x) for x in rule.rhs()))
        for rule in theirs.productions()
    ]


def test_undefined_symbols_load_with_one_notice(caplog):
    assert len(Grammar.parse("S -> N | 'it'\nN -> dog | cat").rules) == 4
    assert caplog.messages == [
        "<string>:2: no rules for dog, cat; a word needs quotes, as in 'dog'"
    ]


def test_the_first_rule_names_the_start_with_a_notice_for_what_it_cannot_reach(caplog):
    assert Grammar.parse("N -> 'x'\nS -> N N").start == "N"
    (message,) = caplog.messages
    assert message.startswith("<string>:2: S cannot be reached from the start, N")


def test_a_rule_for_an_unquoted_hash_is_refused_unless_the_format_makes_it_a_comment():
    text = "S -> 'a'\n# -> '#'"
    assert str(failure(text)).startswith("<string>:2: this line is either a comment or a rule")
    assert len(Grammar.parse(text, format="nltk").rules) == 1
    assert len(Grammar.parse(f"%format pcfgtool 1\n{text}\n%end").rules) == 1


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("A -> 'a' [3] | 'b' [1]", "rules for A sum to 4, not 1"),
        ("A -> 'a' [0.5] | 'b' [0.6]", "rules for A sum to 1.1, not 1"),
        ("A -> 'a' [0]", "rules for A sum to 0, not 1"),
        ("A -> 'a' [-1]", "'-1' is not a number of 0 or more"),
        ("A -> 'a' [nan]", "'nan' is not a number"),
        ("A -> 'a' [1,000]", "'1,000' is not a number"),
        ("A -> 'a' [1_0]", "'1_0' is not a number"),
        ("A -> 'a' [1e999]", "too large"),
        ("A -> 'a' [1] | 'b' [1e-999]", "too small"),
        ("A -> 'a'", "A -> 'a' has no weight"),
        ("  | 'b' [x]", "'x' is not a number"),
        ("S -> A [1] | 'a' [0]", "S -> A is already on line 1"),
        ("A -> 'a [1]", "left open"),
        ("A -> 'a' [1", "left open"),
        ("A -> 'a' [1] 'b'", "follows a weight"),
        ("A -> B -> C", "second arrow"),
        ("A -> { B }", "a brace needs quotes"),
        ("A -> 'a' [1] \\", "cut off"),
        ("%start T", "the start symbol T has no rules"),
        ("%format pcfgtool 2", "format pcfgtool 2"),
        ("(S (A a))", "is a tree"),
        ("0.5 A --> a", "a file has one notation"),
        ("0.5 1 A --> a", "--from johnson"),
        ("12 A B C", "a file has one notation"),
        ("A[NUM=sg] -> 'a'", "feature grammar"),
    ],
)
def test_a_fault_is_named_with_its_line(last, cause):
    error = failure(f"S -> A [1]\n\n{last}")
    assert error.line == 3
    assert cause in error.message


def test_a_written_file_is_refused_wherever_it_is_cut_off(data):
    text = str(Grammar.load(data / "mary.pcfg"))
    for size in range(len(text)):
        error = failure(text[:size])
        if size >= text.index("\n"):
            assert "cut off" in error.message
            assert error.line == len(text[:size].splitlines())


def test_weights_that_are_nearly_right_are_kept_as_written():
    rules = Grammar.parse("S -> 'a' [0.33] | 'b' [0.33] | 'c' [0.33] | 'd' [-0]").rules
    assert [rule.weight for rule in rules] == [0.33, 0.33, 0.33, 0]
    assert math.copysign(1, rules[-1].weight) == 1
