"""Grammars as lectures, textbooks and homework write them."""

import math
import os
import random
from fractions import Fraction

import pytest

from pcfgtool import Grammar, Parser, PcfgError, Rule, Word
from tests import oracle

SLIDE = Grammar.parse(
    """S -> NP VP [1]
    NP -> Det N [0.8] | 'she' [0.2]
    VP -> V NP [1]
    Det -> 'the' [1]
    N -> 'dog' [1]
    V -> 'saw' [1]"""
)
NUMBERS = {
    "decimal": repr,
    "short": lambda p: f"{p:.2f}".lstrip("0"),
    "comma": lambda p: repr(p).replace(".", ","),
    "fraction": lambda p: str(Fraction(str(p))),
    "percent": lambda p: f"{round(100 * p)}%",
}
SHAPES = [
    "{a} -> {b} [{p}]",
    "{a} → {b} {p}",
    "{a}→{b}\t{p}",
    "{a} -> {b} ; {p}",
    "{a} -> {b}; {p}",
    "{a} -> {b} : {p}",
    "{a} -> {b}, {p}",
    "{a} -> {b} ({p})",
    "{a} -> {b} (p={p})",
    "{a} -> {b} <{p}>",
    "{a} => {b} {p}",
    "{a} ⇒ {b} [{p}]",
    "{a} ::= {b} [{p}];",
    "{a} –> {b} {p}",
    "{a} \uf0ae {b} {p}",
    "{a} = {b} {p}",
    "{a}: {b} {p}",
    "{a} --> {b} [{p}].",
    "{a} --> {b} {p}.",
    "• {a} → {b} {p}",
    "{n}. {a} → {b} {p}",
    "({n}) {a} → {b} [{p}]",
    "{p} {a} -> {b}",
    "{p}\t{a} --> {b}",
    "[{p}] {a} -> {b}",
    "{p}: {a} -> {b}",
    "{p}\t{a}\t{b}",
    "{p} {a} {b}  # it's a 'comment'",
    "{a} {b} {p}",
    "{a}\t{b}\t{p}",
    "{a} -> {b} = {p}",
    "{a} -> {b} p={p}",
    "q({a} → {b}) = {p}",
    "{n} {a} -> {b} {p}",
    "R{n}: {a} -> {b} {p}",
]


def written(grammar, shape, number=repr, quote="", between="\n"):
    def side(rhs):
        return " ".join(x if isinstance(x, str) else quote + x.text + quote for x in rhs) or "ε"

    rules = enumerate(grammar.rules, 1)
    return between.join(shape.format(n=n, a=a, b=side(b), p=number(p)) for n, (a, b, p) in rules)


def in_hundredths(grammar, chance):
    rules = []
    for lhs in grammar.symbols:
        own = [rule for rule in grammar.rules if rule.lhs == lhs]
        cuts = [0, *sorted(chance.sample(range(1, 100), len(own) - 1)), 100]
        rules += [Rule(lhs, r.rhs, (cuts[n + 1] - cuts[n]) / 100) for n, r in enumerate(own)]
    return Grammar(grammar.start, tuple(rules))


def rules(text, **options):
    return [str(rule).rpartition(" [")[0] for rule in Grammar.parse(text, **options).rules]


def failure(text):
    with pytest.raises(PcfgError) as caught:
        Grammar.parse(text)
    return caught.value


@pytest.mark.parametrize("shape", SHAPES)
def test_the_grammar_on_a_slide_is_read_with_one_notice(shape, caplog):
    for number in NUMBERS.values():
        for quote in ("", "'", '"'):
            caplog.clear()
            assert Grammar.parse(written(SLIDE, shape, number, quote)).rules == SLIDE.rules
            assert quote or [text[:19] for text in caplog.messages] == ["<string>: read with"]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_random_grammar_comes_back_from_each_notation(shape):
    chance = random.Random(shape)
    for seed in range(20):
        words = chance.sample(["a", "dog", "3", "0", "1", "o'clock", "'s", "U.S", "é", "+"], 3)
        grammar = oracle.random_grammar(seed, words=words, **chance.choice(oracle.KINDS))
        grammar = in_hundredths(grammar, chance)
        text = written(grammar, shape, chance.choice([*NUMBERS.values()]), chance.choice(["", '"']))
        assert Grammar.parse(f"%start S\n{text}").rules == grammar.rules, text


@pytest.mark.parametrize(
    ("shape", "between"),
    [
        ("{a} -> {b} [{p}]", "; "),
        ("{a} -> {b} ; {p}", ";"),
        ("{a} → {b} {p}", " "),
        ("{a} → {b} ({p})", ", "),
        ("{p} {a} -> {b}", "; "),
        ("{p} {a} -> {b}", "\t"),
    ],
)
def test_rules_may_share_a_line(shape, between):
    assert Grammar.parse(written(SLIDE, shape, between=between)).rules == SLIDE.rules


@pytest.mark.parametrize(
    ("shape", "between"),
    [
        ("{a} -> {b}", "\n"),
        ("{a} --> {b}.", "\n"),
        ("{a} --> {b} .", "\n"),
        ("{a} --> {b}.", " "),
        ("{a} -> {b};", "\n"),
        ("{a} -> {b}", "; "),
        ("{a} -> {b}", ", "),
        ("{a} => {b}", "    "),
        ("{a} : {b}\n  ;", "\n"),
    ],
)
@pytest.mark.parametrize("quote", ["", "'"])
def test_a_grammar_without_weights_comes_back(shape, between, quote):
    for grammar in [SLIDE, *(oracle.random_grammar(seed, empty=seed % 2) for seed in range(10))]:
        back = Grammar.parse("%start S\n" + written(grammar, shape, quote=quote, between=between))
        assert [rule[:2] for rule in back.rules] == [rule[:2] for rule in grammar.rules]
        assert not back.weighted


@pytest.mark.parametrize("shape", ["{a} → {b} {p}", "{p}\t{a}\t{b}"])
def test_commands_take_it_with_no_flag(cli, write, shape):
    path = write("slide.txt", written(SLIDE, shape))
    ours = write("ours.pcfg", cli("grammar", "convert", path).out)
    for grammar in (path, ours):
        scored = cli("score", "-g", grammar, "-s", "she saw the dog")
        assert scored.column("logprob") == pytest.approx([math.log(0.16)])
        assert ("read with" in scored.err) == (grammar == path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Num -> 3 0.5\nNum -> 4 0.5", ["Num -> '3'", "Num -> '4'"]),
        ("0.5 Num 3\n0.5 Num 4", ["Num -> '3'", "Num -> '4'"]),
        ("Num -> 3 | 4 | 0.5", ["Num -> '3'", "Num -> '4'", "Num -> '0.5'"]),
        ("S -> 0 S 1 | 0 1", ["S -> '0' S '1'", "S -> '0' '1'"]),
        ("S -> S 0 | S 1 | 0", ["S -> S '0'", "S -> S '1'", "S -> '0'"]),
        ("S -> at 5 | now | soon", ["S -> 'at' '5'", "S -> 'now'", "S -> 'soon'"]),
        ("S -> a S 0.5 | 0.5", ["S -> 'a' S", "S ->"]),
        ("S -> a S | λ", ["S -> 'a' S", "S ->"]),
        ("S -> N .\nN -> it", ["S -> N '.'", "N -> 'it'"]),
        ("S -> Mr. N\nN -> Jr.", ["S -> 'Mr.' N", "N -> 'Jr.'"]),
        (
            "S -> I . 1.0\nI -> I 1.0\n. -> . 0.5 | ! 0.5",
            ["S -> I .", "I -> 'I'", ". -> '.'", ". -> '!'"],
        ),
        ("S -> a ; 0.5 | b 0.5", ["S -> 'a' ';'", "S -> 'b'"]),
        ("S -> ; ; 0.5 | a ; 0.5", ["S -> ';'", "S -> 'a'"]),
        ("P => 's N' | s'\nN' => don't", ["P -> \"'s\" `N'`", 'P -> "s\'"', "`N'` -> \"don't\""]),
        ("E -> ( E ) | E * E | x", ["E -> '(' E ')'", "E -> E '*' E", "E -> 'x'"]),
        ("<s> ::= <n> runs\n<n> ::= it", ["<s> -> <n> 'runs'", "<n> -> 'it'"]),
        ("S -> a\n  -> b\n  | c |\n  d", ["S -> 'a'", "S -> 'b'", "S -> 'c'", "S -> 'd'"]),
        ('LHS,RHS,Probability\nS,a b,0.5\n"S",",","0.5"', ["S -> 'a' 'b'", "S -> ','"]),
        ("S;a;0,5\nS;b;0,5", ["S -> 'a'", "S -> 'b'"]),
        ("S -> a S ∣ Ø", ["S -> 'a' S", "S ->"]),
        ("S -> C# | #\nS -> a  # b", ["S -> 'C#'", "S -> '#'", "S -> 'a'"]),
        ("S -> a | b | ...", ["S -> 'a'", "S -> 'b'"]),
        ("S -> a 1 / 3 | b 2 / 3", ["S -> 'a'", "S -> 'b'"]),
        ("S -> a (1)\nS -> b (2)\nS -> c (3)", ["S -> 'a'", "S -> 'b'", "S -> 'c'"]),
        ("S -> `a'", ["S -> 'a'"]),
        ("s -->\n  [a],\n  s.\ns --> [].", ["s -> 'a' s", "s ->"]),
        ('<a b> ::= <a b>"<c>" | ""', ["<a_b> -> <a_b> '<c>'", "<a_b> ->"]),
        ("S -> a // the first", ["S -> 'a'"]),
        ("1\tS\t| ( 's ->\n0\tS\t[", ["S -> '|' '(' \"'s\" '->'", "S -> '['"]),
        ("S -> 'a;' '0.5' 1.0", ["S -> 'a;' '0.5'"]),
        (
            "% Prolog\ns --> np, [runs]. % it's short\nnp --> [the, dog] ; [].",
            ["s -> np 'runs'", "np -> 'the' 'dog'", "np ->"],
        ),
        ("S -> 'v' (N)\nN -> 'n'", ["S -> 'v' N", "S -> 'v'", "N -> 'n'"]),
        ("S -> (D) N | N\nD -> a\nN -> n", ["S -> D N", "S -> N", "D -> 'a'", "N -> 'n'"]),
        (
            "S -> 'a' | ('b' (N)) N\nN -> 'n'",
            ["S -> 'a'", "S -> 'b' N N", "S -> 'b' N", "S -> N", "N -> 'n'"],
        ),
    ],
)
def test_a_sign_is_a_word_or_notation_by_the_whole_file(text, expected):
    assert rules(text) == expected


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("1 N a\n1 ROOT N", "ROOT"),
        ("N -> a ; 1.0\nTOP ; 1.0\nTOP -> N ; 1.0", "TOP"),
        ("N => a\n%start S\nS => N", "S"),
        ("Start symbol: N\nS -> N [1]\nN -> 'a' [1]", "N"),
        ("N -> cats\nPhrase -> N V\nV -> purr", "Phrase"),
        ("Adv -> soon\nN -> cats\nS -> N", "S"),
        ("1 S ROOT a\n1 ROOT b", "S"),
    ],
)
def test_the_start_need_not_come_first(text, start):
    assert Grammar.parse(text).start == start


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("S -> A 1\nA -> a 1", {"weight-last": "a", "unweighted": "a 1 1"}),
        ("1 S a 1", {"weight-first": "a 1", "weight-last": "S a"}),
    ],
)
def test_where_two_readings_fit_the_error_shows_both_and_from_decides(cli, write, text, readings):
    path = write("g", text)
    status, _, err = cli("sample", "-g", path)
    assert status == 1 and err.startswith(f"{path}:1: the file can be read in two ways")
    for name, sentence in readings.items():
        assert f"(--from {name})" in err
        assert cli("sample", "-g", path, "-n", 1, "--from", name).out == f"{sentence}\n"
        converted = cli("grammar", "convert", path, "--from", name).out
        assert Parser(Grammar.parse(converted)).logprob(sentence) == 0


def test_counts_are_taken_for_weights_only_with_a_flag_that_allows_them():
    text = "S -> a 3 | b 1"
    assert "--from weight-last" in failure(text).message
    assert [rule.weight for rule in Grammar.parse(text, normalize=True).rules] == [0.75, 0.25]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("S -> N 1.0\nN -> a", 2, "has no weight"),
        ("S -> N\nN -> a 0.5 | b 0.5\nV -> c\nD -> d", 1, "has no weight"),
        ("S -> N [1]\nN -> a 1.0", 2, "has no weight"),
        ("1.0 S -> N\nN -> a", 2, "has no weight"),
        ("S -> N 1.0\nN -> a -0.7", 2, "not a number of 0 or more"),
        ("S -> N 1.0\nN -> a 1/0", 2, "divides by 0"),
        ("S -> N 1.0\nN -> a 0.5", 2, "--as-written"),
        ("S -> N 1.0\nN -> a (N) 1.0", 2, "write both rules"),
        ("S -> N [1]\nN -> 'a' (N) [1]", 2, "write both rules"),
        ("S -> E\nE -> (E) | x", 2, "may be words or mark an optional part"),
        ("S -> N\nN -> a (N | b)", 2, "alternatives inside one"),
        ("S -> N\nN -> a N*", 2, "repeats a part"),
        ("S -> N\nN -> a (N)+", 2, "repeats a part"),
        ("S -> N\nN -> a" + " (b)" * 13, 2, "13 optional parts"),
        ("S -> N\nN -> dog, cat", 2, "has a comma"),
        ("S -> N b\nN -> # S | a", 2, "with # as a word"),
        ("S -> N\nN -> dog,cat", 2, "has a comma"),
        ("S -> N\nN -> dog / cat", 2, "a sign between alternatives"),
        ("S -> 1.0 N\nN -> 1.0 a", 1, "--from unweighted"),
        ("S -> N | 1.0\nN -> a | 1.0", 1, "--from unweighted"),
        ("S -> N.\nN -> dog", 1, "end every rule with . or none"),
        ("S -> N\nN -> a V -> b", 2, "second arrow"),
        ("S -> N ; | the; N -> dog ;", 1, "signs between these rules"),
        ("S -> N\nN -> dog\ncat", 3, "is not a rule"),
        ("S -> N V\nV -> a\n\nN b", 4, "is not a rule"),
        ("S -> a |\nLexicon\nS -> b", 2, "more of the rule above"),
        ("S -> a\n/* never closed\nS -> b", 2, "never closed"),
        ("3 NONTERMINAL S\n3 UNARYRULE S go", 1, "file of counts"),
        ("lhs,rhs,prob\nS,a,b,1.0", 2, "more cells than the header"),
        ("lhs,rhs,prob\nS,a,", 2, "lacks its left side or its weight"),
        ("lhs,rhs,prob\nS,a,n/a", 2, "the weight 'n/a' is not a number"),
        ("0.5\tS --> a S\n0.5\tS --> null", 2, "--from johnson"),
        ("lhs,rhs,score\nS,a,0.3\nS,b,0.7", 2, "the column 'score'"),
        ("1 S a\n1 S b\n1 S a", 3, "already on line 1"),
        ("1 S N\nN a", 2, "not a rule like those above it"),
        ("S -> 'a'\n'b' -> S", 2, "must be a symbol"),
        ("% start S\nS -> NP[NUM=?n] VP[NUM=?n]", 2, "feature grammar"),
        ("S -> V\nV[+AUX] -> 'do'", 2, "feature grammar"),
        ("s --> np(sg).\nnp(N) --> n(N).", 2, "feature grammar"),
        ("The dog barks .", 1, "is not a rule"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(text, line, cause):
    error = failure(text)
    assert (error.line, cause in error.message) == (line, True), error


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("S -> 0 S 0 | 1 # 1 | 2", "'S -> 0 S 0 | 1' and a comment", "# as a word"),
        ("S -> a -- S", "'S -> a' and a comment", "-- as a word"),
        ("S -> Sab | b", "the word 'Sab'", "the items 'S a b'"),
        ("S -> ab | ba", "the word 'ab'", "the items 'a b'"),
        ("E -> E+E | id", "the word 'E+E'", "the items 'E + E'"),
        ("NP -> DetN\nDet -> a\nN -> cat", "the word 'DetN'", "the items 'Det N'"),
        ("S -> a | PP", "the word 'PP'", "a symbol whose rules are missing"),
        ("S -> a B | b", "the word 'B'", "a symbol whose rules are missing"),
        ("E -> λ x . E | x", "the word 'λ'", "a name for the empty string"),
        ("S -> a S | null", "the word 'null'", "a name for the empty string"),
        ("VP -> V ( N )\nV -> saw\nN -> it", "'VP -> V ( N )'", "an optional part"),
        ("VP -> V + N\nV -> saw\nN -> it", "'VP -> V + N'", "a sign between items"),
        ("VP -> V N\tsaw it\nV -> saw\nN -> it", "'VP -> V N", "'saw it' is a comment"),
        ("NP -> she ; a pronoun", "'NP -> she ; a pronoun'", "is a comment"),
        ("NP -> she 1/2 = 0.4 | he 1/2 = 0.6", "'NP -> she 1/2'", "'1/2' is a weight"),
        ("NP she 3 0.75\nNP he 1 0.25", "'NP -> she 3'", "'3' is a count"),
        ("NP -> she ~ 0.5 | he ~ 0.5", "'NP -> she ~'", "part of the notation"),
        ("A -> a B\nB -> b\nC -> c B", "starts at A", "starts at C"),
        ("S -> a\nQ -> S b", "starts at S", "starts at Q"),
        ("VP -> go | say S\nS -> we VP", "starts at VP", "starts at S"),
    ],
)
def test_where_a_word_may_be_notation_the_error_shows_both_readings(text, one, other):
    error = failure(text)
    first, _, second = error.message.partition(" or ")
    assert error.line == 1 and one in first and other in second, error


@pytest.mark.parametrize(
    ("text", "ours"),
    [
        ("S -> S # S | a", "S -> S '#' S | 'a'"),
        ("S -> a # b 0.5\nS -> c 0.5 # rare", "S -> 'a' '#' 'b' [0.5] | 'c' [0.5]"),
        ("S -> aSb | ab", "S -> 'a' S 'b' | 'a' 'b'"),
        ("S -> 0A1\nA -> AA | ε", "S -> '0' A '1'\nA -> A A |"),
        ("S -> N /* sentence */\nN -> she -- a pronoun", "S -> N\nN -> 'she'"),
        ("(* two\nlines *)\nS -> a % the 'only' rule", "S -> 'a'"),
        ("S -> 'a' | /* empty */", "S -> 'a' |"),
        ("N -> she 1/3 = 0.33 | he 2/3 ≈ 0.67", f"N -> 'she' [{1 / 3}] | 'he' [{2 / 3}]"),
        ("N -> 'she' [1/4 = 25%] | 'he' [3/4]", "N -> 'she' [0.25] | 'he' [0.75]"),
        ("NP → Ø N\nN → cats", "NP -> N\nN -> 'cats'"),
        ("S -> 'a' S | 'b' | λ", "S -> 'a' S | 'b' |"),
        ("Rules\n1.0 S->N\n\nNouns:\n1.0 N->cats", "S -> N [1]\nN -> 'cats' [1]"),
        ("S = N V; N = she; V = ran", "S -> N V\nN -> 'she'\nV -> 'ran'"),
        ("lhs,rhs,count,prob\nS,a #,3,0.75\nS,b,1,0.25", "S -> 'a' '#' [0.75] | 'b' [0.25]"),
        ("Toy;;\nProb;LHS;RHS;Note\n;;\n1;S;a b;the only rule", "S -> 'a' 'b' [1]"),
        ("LHS\tRHS\nS\ta b\nS\tc", "S -> 'a' 'b' | 'c'"),
        ("rule,P\nS -> a b,1", "S -> 'a' 'b' [1]"),
        ("NP -> DT NN | PRP", "NP -> 'DT' 'NN' | 'PRP'"),
        ("NP -> Det N\nN -> cat | I | NASA", "NP -> Det N\nN -> 'cat' | 'I' | 'NASA'"),
        (
            "S -> X ROOT\nX -> <unk> | @ | ^\nROOT -> a",
            "S -> X ROOT\nX -> '<unk>' | '@' | '^'\nROOT -> 'a'",
        ),
    ],
)
def test_a_notation_gives_the_grammar_that_ours_would(text, ours):
    theirs, ours = Grammar.parse(text), Grammar.parse(ours, format="pcfgtool")
    assert (theirs.start, theirs.rules) == (ours.start, ours.rules)


def test_the_counts_of_a_repeated_rule_add_up():
    grammar = Grammar.parse("2 S a\n1 S b\n1 S a", normalize=True)
    assert [rule.weight for rule in grammar.rules] == [0.75, 0.25]


@pytest.mark.parametrize("side", [["dog"], ["PRP$", "A"], ["(", "A", ")"], ["A*"], ["A", "+", "A"]])
def test_a_file_that_has_a_sentence_in_our_notation_keeps_its_symbols_without_rules(side):
    for weight in ("", "[0.5]"):
        grammar = Grammar.parse(f"S -> 'a' {weight} | {' '.join(side)} {weight}")
        assert grammar.rules == (("S", (Word("a"),), 0.5), ("S", tuple(side), 0.5))


def test_a_name_in_brackets_is_a_symbol_if_it_has_rules_or_the_format_is_named():
    assert rules("S -> 'v' (N)\n(N) -> 'n'") == ["S -> 'v' (N)", "(N) -> 'n'"]
    text = "S -> 'v' (S) [0.5] | 'v' [0.5]"
    assert "write both rules" in failure(text).message
    assert rules(text, format="pcfgtool") == ["S -> 'v' (S)", "S -> 'v'"]


def test_a_file_that_the_program_wrote_is_never_read_in_another_way():
    grammar = Grammar("S", (Rule("S", ("dog", "(S)", "0.5"), 1.0),), weighted=False)
    assert Grammar.parse(str(grammar)).rules == grammar.rules


def test_any_damage_gives_a_grammar_that_can_be_written_or_one_error_line():
    chance, loaded = random.Random(0), 0
    pieces = [*"()[]{}|;:,.'\"`‘’#%/\\*=\n\t 01½ε\0", "->", "-->", "=>", "0.5", "1e999", "%start "]
    rounds = 40 * int(os.environ.get("PCFGTOOL_FUZZ", 80))
    for _ in range(rounds):
        shape = chance.choice([*SHAPES, "{a} -> ({b}) c", "{a} --> [{b}], c."])
        between = chance.choice(["\n", "\n", "; "])
        text = list(written(SLIDE, shape, quote=chance.choice(["", "'"]), between=between))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text[at : at + chance.choice([0, 1, 1, 5, 60])] = [chance.choice([*pieces, ""])]
        form = chance.choice([None, None, None, "weight-last", "weight-first", "unweighted"])
        try:
            grammar = Grammar.parse("".join(text), format=form, as_written=True)
        except PcfgError as error:
            assert error.source == "<string>" and "\n" not in str(error) and "\0" not in str(error)
        else:
            loaded += 1
            assert Grammar.parse(str(grammar)).rules == grammar.rules
    assert loaded > rounds / 20


@pytest.mark.parametrize(
    "piece",
    [
        "‘a ",
        "[ ",
        "[a, ",
        "(a ",
        "1 ",
        "a -> ",
        "'a",
        "-",
        "; ",
        "<a ",
        "/* ",
        "a# | ",
        "1/2 = ",
        "sS",
    ],
)
def test_a_long_line_is_read_or_refused_like_a_short_one(piece):
    def outcome(size):
        try:
            return bool(Grammar.parse(f"s --> {piece * size}."))
        except PcfgError:
            return False

    assert outcome(20_000) == outcome(20)


def test_a_header_without_a_right_side_is_refused():
    with pytest.raises(PcfgError, match="header lacks a side"):
        Grammar.parse("lhs,count,prob\nS,3,1\nNP,2,1")
