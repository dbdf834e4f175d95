"""`parse --brackets`: each given bracket is a phrase of the tree, with every model."""

import itertools
import json
import math
import random
from collections import Counter

import pytest

from pcfgtool import Grammar, Parser, PcfgError, read_trees, train
from tests import oracle

FISH = "people fish tanks with rods"
MODELS = {
    "counts": {},
    "plain": {"plain": True},
    "latent": {"model": "latent", "cycles": 3},
    "lexicalized": {"model": "lexicalized"},
}


def spans(tree, tags=True):
    return {(start, end) for node, start, end in oracle.spans(tree) if tags or not node.is_tag}


def random_cases(seed, length):
    """Sentences with one or two brackets each, which may cross."""
    chance, every = random.Random(seed), list(itertools.combinations(range(length + 1), 2))
    for words in oracle.sentences(length, shortest=length):
        yield words, chance.sample(every, chance.randint(1, 2))


@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_the_parses_are_the_enumerated_ones_that_have_every_bracket(seed, empty):
    parser = Parser(grammar := oracle.random_grammar(seed, empty=empty))
    for words, brackets in random_cases(seed, 3 if empty else 4):
        every = oracle.enumerate_parses(grammar, words)
        wanted = [parse for parse in every if {*brackets} <= spans(parse.tree)]
        assert parser.count(words, brackets=brackets) == len(wanted)
        listed = list(itertools.islice(parser.parses(words, brackets=brackets), 20))
        assert {parse.tree for parse in listed} <= {parse.tree for parse in wanted}
        assert [math.exp(parse.logprob) for parse in listed] == pytest.approx(
            [parse.probability for parse in wanted[:20]]
        )
        best, mbr = (parser.parse(words, brackets=brackets, decode=d) for d in ("viterbi", "mbr"))
        if not wanted:
            assert best.failure and mbr.failure and ("is a phrase" in best.failure) == bool(every)
            continue
        assert math.exp(best.logprob) == pytest.approx(wanted[0].probability)
        assert {*brackets} <= spans(best.tree) & spans(mbr.tree)
        expected, total = Counter(), sum(parse.probability for parse in wanted)
        for tree, probability, _ in wanted:
            for node, start, end in oracle.spans(tree):
                expected[node.label, start, end] += probability / total * (not node.is_tag)
        for *span, posterior in mbr.posteriors:
            assert posterior == pytest.approx(min(expected[tuple(span)], 1))


@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_grammar_with_cycles_gives_the_best_tree_that_has_every_bracket(seed, empty):
    parser = Parser(grammar := oracle.random_grammar(seed, empty=empty, cycles=True, longest=3))
    for words, brackets in random_cases(seed, 2 if empty else 3):
        every = oracle.enumerate_parses(grammar, words)
        wanted = [parse.probability for parse in every if {*brackets} <= spans(parse.tree)]
        parse = parser.parse(words, brackets=brackets)
        assert math.exp(parse.logprob) == pytest.approx(max(wanted, default=0))


@pytest.fixture(scope="module", params=MODELS)
def trained(request, data):
    return train(read_trees(data / "sample-train.mrg"), **MODELS[request.param])


def test_every_model_keeps_all_the_phrases_of_a_gold_tree(trained, data):
    parser = Parser(trained)
    for gold in itertools.islice(read_trees(data / "sample-train.mrg"), 30):
        words, brackets = gold.words(), spans(gold, tags=False)
        parse = parser.parse(words, brackets=brackets)
        others = [parser.parse(words, brackets=brackets, decode="mbr")]
        others += itertools.islice(parser.parses(words, brackets=brackets), 3)
        assert others[1].tree == parse.tree and parse.logprob > -math.inf
        assert all(brackets <= spans(one.tree, tags=False) for one in others)
        assert parse.tree.words() == words


def test_any_bracket_is_a_phrase_above_the_tags_or_else_is_named(trained, data):
    parser, outcomes = Parser(trained), Counter()
    words = next(read_trees(data / "sample-train.mrg")).words()
    for start, end in itertools.combinations(range(len(words) + 1), 2):
        parse = parser.parse(words, brackets=[(start, end)])
        outcomes[bool(parse.failure)] += 1
        assert parse.tree.words() == words
        if parse.failure:
            assert f"from word {start + 1}, is a phrase" in parse.failure
        else:
            assert (start, end) in spans(parse.tree, tags=False)
    assert outcomes[False] > 3


def test_a_bracket_that_the_best_tree_has_changes_neither_it_nor_its_probability(trained, data):
    parser = Parser(trained, exact=True)
    for gold in itertools.islice(read_trees(data / "sample-train.mrg"), 5):
        free = parser.parse(gold.words())
        kept = parser.parse(gold.words(), brackets=spans(free.tree, tags=False))
        assert (kept.tree, kept.logprob) == (free.tree, pytest.approx(free.logprob))


def test_an_hmm_has_no_phrase_but_the_sentence(data):
    parser = Parser(train(data / "sample-train.mrg", model="hmm"))
    assert parser.parse("the dog slept", brackets=[(0, 3)]) == parser.parse("the dog slept")
    assert "'dog slept', from word 2" in parser.parse("the dog slept", brackets=[(1, 3)]).failure


def test_the_command_reads_brackets_as_em_does(cli, data):
    lines = [
        "people fish (tanks with rods)",
        "people (fish tanks) with rods",
        "",
        "(people)fish( tanks (with rods))",
        "(S (NP-SBJ (N people)) (VP (V fish) (NP (-NONE- *)) (NP (NP (N tanks)) (PP with rods))))",
    ]
    run = cli("parse", "-g", data / "rods.pcfg", "--brackets", stdin="\n".join(lines))
    low, failed, blank, *same = run.out.split("\n")[:-1]
    assert "(NP (NP (N tanks)) (PP" in low and same == [low, low] and blank == ""
    assert low != cli("parse", "-g", data / "rods.pcfg", stdin=FISH).out.strip()
    # The grammar has VP -> V NP PP, whose first two children are a node only once it is binarized.
    assert failed.startswith("(NOPARSE") and run.status == 0
    cause = "the grammar has no tree in which 'fish tanks', from word 2, is a phrase"
    assert run.err == f"<stdin>:2: no parse: {cause}\n"


def test_brackets_that_can_be_kept_only_one_at_a_time_say_so():
    parser = Parser(Grammar.parse("S -> X 'c' 'd' | 'a' 'b' Y\nX -> 'a' 'b'\nY -> 'c' 'd'"))
    failure = parser.parse("a b c d", brackets=[(0, 2), (2, 4)]).failure
    assert failure.endswith("'c d', from word 3, is a phrase along with the other brackets")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("people (fish", "a ( is never closed"),
        ("people fish)", "a ) closes nothing"),
        ("people () fish", "a pair of brackets has no words"),
        ("(S (NP (N people))", "give each tree on one line"),
    ],
)
def test_bad_brackets_are_an_error_with_the_line(cli, data, line, cause):
    flags = "parse", "-g", data / "rods.pcfg", "--brackets"
    run = cli(*flags, stdin=f"{FISH}\n{line}\n")
    assert run.status == 1 and run.out.count("\n") == 1
    assert run.err.startswith("<stdin>:2: ") and cause in run.err
    assert cli(*flags, "--skip-bad", stdin=f"{line}\n{FISH}\n").out.startswith("\n(S")


@pytest.mark.parametrize(
    ("flags", "text", "span"),
    [
        (["--tokenize"], "She didn’t see (the man with a telescope).", (4, 9)),
        ([], "Well, she saw (the man with a telescope) .", (3, 8)),
        (["--tagged"], "I/PRP saw/VBD (the/DT man/NN with/IN it/PRP) ./.", (2, 6)),
    ],
)
def test_brackets_go_with_prose_stuck_punctuation_and_tags(cli, flags, text, span):
    run = cli("parse", "--brackets", "--format", "json", "--decode", "mbr", *flags, stdin=text)
    found = json.loads(run.out)["parses"][0]["brackets"]
    assert ("NP", *span) in {(one["label"], one["start"], one["end"]) for one in found}


@pytest.mark.parametrize(
    "line", ["(CD players) are cheap .", "(NP is (a label)) here .", "(I (saw it))", "(X rays)"]
)
def test_words_that_look_like_labels_stay_words(cli, line):
    run = cli("parse", "--brackets", "--format", "words", stdin=line)
    assert run.out.split() == line.replace("(", "").replace(")", "").split()


def test_a_tree_gives_its_words_as_they_are_and_on_request_its_tags(cli):
    tree = "-7.5\t(SATZ (KP (NN cannot) (VBZ dog)) (VBD ran))"
    run = cli("parse", "--brackets", "--tokenize", "--format", "json", stdin=tree)
    assert json.loads(run.out)["tokens"] == ["cannot", "dog", "ran"]
    run = cli("parse", "--brackets", "--tagged", "--format", "tagged", stdin=tree)
    assert run.out == "cannot/NN dog/VBZ ran/VBD\n"


def test_a_markdown_file_is_not_split_inside_a_bracket(cli, write):
    run = cli("parse", "--brackets", "--tokenize", write("m.md", "I saw (the man. He left) today."))
    assert run.status == 0 and run.out.count("(ROOT") == 1


def test_what_does_not_go_with_brackets_is_refused(cli, data):
    for flags in ["--algorithm", "earley"], ["--split-sentences"], ["--format=spans", "--offsets"]:
        assert cli("parse", "--brackets", *flags).status == 2
    parser = Parser(data / "rods.pcfg")
    with pytest.raises(PcfgError, match="0 <= start < end <= 5"):
        parser.parse(FISH, brackets=[(3, 6)])
    with pytest.raises(TypeError, match="pairs of a start and an end"):
        parser.parse(FISH, brackets=(0, 2))
    with pytest.raises(PcfgError, match="Earley"):
        Parser(data / "rods.pcfg", algorithm="earley").parse(FISH, brackets=[(0, 2)])


@pytest.mark.parametrize("most", [3, 40])
def test_kbest_prints_the_first_of_the_list_that_python_gives(cli, write, trained, data, most):
    words = " ".join(max((t.words() for t in read_trees(data / "sample-train.mrg")), key=len))
    run = cli("parse", "-g", write("g", str(trained)), "--kbest", most, stdin=words)
    parser = Parser(trained)
    listed = list(itertools.islice(parser.parses(words), most))
    assert [line.split("\t")[1] for line in run.out.split("\n")[:-2]] == [
        str(p.tree) for p in listed
    ]
    assert len(listed) > 1 and listed[0].tree == parser.parse(words).tree
