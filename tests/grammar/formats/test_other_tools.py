"""Other tools' grammar files."""

import nltk
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pcfgtool import Grammar
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.bitpar import bitpar_lines, read_bitpar
from pcfgtool.grammar.formats.johnson import johnson_lines, read_johnson
from pcfgtool.grammar.formats.nltk import nltk_lines, read_nltk
from pcfgtool.grammar.formats.reading import Source
from pcfgtool.grammar.pcfg import Rule, Word
from pcfgtool.models.registry import MODELS
from tests import oracle

PIECES = [*"'\"`\\|#[]%@$,-^<>_ \t\nε²aS1", "->", "-->", "COMMA", "%22", "\u00a0", "犬"]
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join)


def bitpar(rules, lexicon):
    return read_bitpar(Source(rules, MODELS, lexicon=lexicon))


def round_trip(grammar, form, folder):
    def saved(name, lines):
        (folder / name).write_text("\n".join(lines), "utf-8")
        return folder / name

    if form == "bitpar":
        return bitpar(*map(saved, ["g.gram", "g.lex"], bitpar_lines(grammar)))
    if form == "johnson":
        return read_johnson(Source(saved("g.lt", johnson_lines(grammar)), MODELS))
    return read_nltk(Source(saved("g.pcfg", nltk_lines(grammar)), MODELS))


def rules_of(theirs):
    return tuple(
        (str(r.lhs()), tuple(Word(x) if isinstance(x, str) else str(x) for x in r.rhs()), r.prob())
        for r in theirs.productions()
    )


def shape(grammar):
    """The rules with each symbol and word replaced by the order of its first use."""
    numbers = {}
    return [
        ([(type(x), numbers.setdefault(x, len(numbers))) for x in (lhs, *rhs)], weight)
        for lhs, rhs, weight in grammar.rules
    ]


@pytest.mark.parametrize("form", ["nltk", "bitpar", "johnson"])
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(labels=st.lists(names, min_size=3, max_size=3, unique=True), word=names, other=names)
def test_any_names_stay_readable_and_distinct(tmp_path_factory, form, labels, word, other):
    top, left, right = labels
    rules = [Rule(top, (left, right), 1 - 1e-07), Rule(top, (left,), 1e-07)]
    rules += [Rule(left, (Word(word),), 1.0), Rule(right, (Word(other),), 1.0)]
    grammar = Grammar(top, tuple(rules))
    back = round_trip(grammar, form, tmp_path_factory.getbasetemp())
    assert shape(back) == shape(grammar)
    if form == "nltk":
        assert rules_of(nltk.PCFG.fromstring(nltk_lines(grammar))) == back.rules


@pytest.mark.parametrize("form", ["nltk", "bitpar", "johnson"])
@pytest.mark.parametrize("seed", range(8))
def test_sentences_keep_their_probabilities(tmp_path, form, seed):
    grammar = oracle.random_grammar(seed, empty=seed % 2, cycles=seed % 4 > 1)
    back = round_trip(grammar, form, tmp_path)
    rest = 1 if form == "nltk" else 1 - oracle.total_probability(grammar, [])
    for words in oracle.sentences(3, shortest=1):
        expected = oracle.total_probability(grammar, words) / rest
        assert oracle.total_probability(back, words) == pytest.approx(expected, 1e-9, 0)


def test_nltk_parses_with_the_export(data):
    theirs = nltk.PCFG.fromstring(nltk_lines(Grammar.load(data / "flights.pcfg")))
    (tree,) = nltk.ViterbiParser(theirs).parse(["book", "the", "flight", "through", "Houston"])
    assert tree.prob() == pytest.approx(2.16e-5)


def test_an_unweighted_grammar_stays_unweighted_for_nltk():
    theirs = nltk.CFG.fromstring(nltk_lines(Grammar.parse("%start S\nA -> 'a' |\nS -> A A")))
    assert (str(theirs.start()), len(theirs.productions())) == ("S", 3)


@pytest.mark.parametrize("text", ["S -> 'a' [0.51] | 'b' [0.5]", "S -> 'a' [0.49] | 'b' [0.5]"])
def test_nltk_loads_weights_at_the_edge_of_the_tolerance(text):
    theirs = nltk.PCFG.fromstring(nltk_lines(Grammar.parse(text)))
    assert sum(rule.prob() for rule in theirs.productions()) == pytest.approx(1)


def test_nltks_own_reading_of_backslashes_and_epsilon(write):
    text = "# it's here\nS -> 'a\\\\b''\\'ε [0.5] | \"\\u0041\"S [0.5]\nε -> 'ε' [1.0]"
    assert read_nltk(Source(write("g", text), MODELS)).rules == rules_of(nltk.PCFG.fromstring(text))


def test_bitpar_frequencies_become_probabilities(write):
    rules = write("g.gram", "3 S N V\n1\tS\tV\n")
    lexicon = write("g.lex", "New York\tN 1\nfish\tN 3\tV\t2\n")
    assert list(map(str, bitpar(rules, lexicon).rules)) == [
        "S -> N V [0.75]",
        "S -> V [0.25]",
        "N -> 'New York' [0.25]",
        "N -> 'fish' [0.75]",
        "V -> 'fish' [1.0]",
    ]


def test_bitpar_gets_the_start_first_and_one_entry_a_word():
    grammar = Grammar.parse("%start S\nN -> 'a' | N N\nS -> 'a'")
    assert bitpar_lines(grammar) == (
        ["10000000 S @a", "5000000 N N N"],
        ["a\tN 5000000\t@a 10000000"],
    )


def test_johnsons_weights_and_biases_are_optional(write, caplog):
    grammar = read_johnson(
        Source(write("g.lt", "3 0.1 S --> # S\nS --> a\n\n# note\n# --> pound\n"), MODELS)
    )
    assert list(map(str, grammar.rules)) == [
        "S -> `#` S [0.75]",
        "S -> 'a' [0.25]",
        "`#` -> 'pound' [1.0]",
    ]
    assert "g.lt:1: the rules' biases are left out" in caplog.text


def test_johnson_is_given_no_symbol_that_reads_as_a_word_or_a_number():
    grammar = Grammar.parse("S -> , -LRB- X\n, -> ','\n-LRB- -> '('")
    assert johnson_lines(grammar) == [
        "1.0\tS --> ,_2 _-LRB- X",
        "1.0\t,_2 --> ,",
        "1.0\t_-LRB- --> (",
        "1.0\tX --> X X",
    ]


@pytest.mark.parametrize("line", ["S NP VP", "-1 S --> a", "1 S -->", "1 2 3 S --> a"])
def test_a_bad_line_of_johnsons_is_named(write, line):
    with pytest.raises(PcfgError, match=r"g\.lt:2: "):
        read_johnson(Source(write("g.lt", f"1 S --> b\n{line}\n"), MODELS))


@pytest.mark.parametrize(
    ("rule", "entry", "place"),
    [
        ("S N N", "", "g.gram:2"),
        ("1 S", "", "g.gram:2"),
        ("1 S --> N N", "", "g.gram:2"),
        ("", "b N 1", "g.lex:2"),
        ("", "b\tN", "g.lex:2"),
        ("", "b\tN nan", "g.lex:2"),
    ],
)
def test_a_bad_line_of_bitpars_is_named(write, rule, entry, place):
    with pytest.raises(PcfgError, match=place):
        bitpar(write("g.gram", f"1 S N\n{rule}"), write("g.lex", f"a\tN 1\n{entry}"))


def test_a_rule_that_nltk_takes_twice_keeps_both_weights(write, caplog):
    text = "S -> 'a' [0.25] | 'b' [0.25]\nS -> 'a' [0.5]"
    one, other, again = rules_of(nltk.PCFG.fromstring(text))
    rules = read_nltk(Source(write("g", text), MODELS)).rules
    assert rules == ((*one[:2], one[2] + again[2]), other)
    assert "g:2: S -> 'a' is on line 1 too" in caplog.text


def test_without_weights_a_repeated_rule_counts_once(write):
    rules = read_nltk(Source(write("g", "S -> 'a' | 'b' | 'a'"), MODELS)).rules
    assert [rule.weight for rule in rules] == [0.5, 0.5]


def test_a_word_may_have_two_lines_of_a_bitpar_lexicon(write):
    grammar = bitpar(write("g.gram", "1 S N V"), write("g.lex", "a\tN 1\nb\tN 1\na\tV 5\tN 2"))
    assert [rule.weight for rule in grammar.rules] == [1, 0.75, 0.25, 1]


def test_johnsons_bias_may_be_negative(write):
    grammar = read_johnson(Source(write("g.lt", "3 -0.5 S --> a\n1 -1e-2 S --> b"), MODELS))
    assert [rule.weight for rule in grammar.rules] == [0.75, 0.25]


def test_parse_takes_another_tools_file_and_hints_at_bitpars(cli, write):
    path, _ = write("g.gram", "1 S N N"), write("g.lex", "a\tN 1\nb\tN 3")
    assert cli("parse", "-g", path, "--from", "bitpar", "-s", "a b").out == "(S (N a) (N b))\n"
    status, _, err = cli("parse", "-g", path, "-s", "a b")
    assert status == 1 and "--from bitpar" in err and "--from weight-first" in err
