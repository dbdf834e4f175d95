"""The bundled grammar on what a new user types. The trees follow Penn's bracketing guidelines."""

import json
import math
import pickle
import re
import zlib
from pathlib import Path

import pytest

from benchmarks import agreement, confidence
from benchmarks.english import function_f1, gold_trees, parses
from pcfgtool import Grammar, Parser, PcfgError, Tree, evaluate, tokenize
from pcfgtool.grammar.formats.reading import BUNDLED
from pcfgtool.neural.decoding import BUNDLED_GUIDE
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.tree import with_words
from tests.conftest import PROJECT
from tools.conventions import without_functions

TREES = [
    "(SBARQ (WHADVP (WRB Why)) (SQ (VBZ is) (NP (DT the) (NN sky)) (ADJP (JJ blue))) (. ?))",
    "(S (NP (DT The) (NN bell)) (VP (VBD rang)) (. .))",
    "(S (VP (VB List) (NP (PDT all) (DT the) (NNS files))))",
    "(SQ (MD Can) (NP (PRP you)) (VP (VB open) (NP (DT the) (NN window))) (. ?))",
    "(S (VP (VB Do) (RB n't) (VP (VB wake) (NP (DT the) (NN baby)))) (. !))",
    "(S (NP (NNP John)) (VP (VBZ loves) (NP (NNP Mary.))))",
    "(S (NP (PRP I)) (VP (VBP need) (NP (JJ use\u200bful) (NN infor\u00admation))) (. .))",
    "(S (NP (DT The) (NN stock) (NN market) (NN report)) (VP (VBD arrived)) (. .))",
    *(
        f"(S (`` {quote}) (S (NP (PRP We)) (VP (VBP are) (ADJP (JJ late)))) (, ,) ('' {quote})"
        " (NP (PRP she)) (VP (VBD said)) (. .))"
        for quote in ("''", "”", '"')
    ),
]


@pytest.fixture(scope="module")
def parser():
    return Parser()


def test_the_readmes_first_example_is_what_the_command_prints(cli):
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    sentence, tree = re.search(r'^\$ pcfgtool parse -s "(.*)"\n(.*\n)', readme, re.M).groups()
    run = cli("parse", "-s", sentence)
    assert run.out == tree and "bundled" in run.err


def test_the_files_stay_small():
    assert Path(BUNDLED).stat().st_size < 15 * 10**6  # it is in the wheel twice, once as arrays
    assert len(zlib.compress(Path(BUNDLED_GUIDE).read_bytes(), 1)) < 21 * 10**6


@pytest.mark.parametrize("tree", TREES)
def test_questions_commands_and_short_sentences(parser, tree):
    wanted = Tree.parse(f"(ROOT {tree})")
    assert parser.parse(wanted.words()).tree == wanted


@pytest.mark.parametrize("recase", [str.upper, str.title, str.lower])
def test_capitals_leave_the_tree_as_it_is(parser, recase):
    usual = "The tenant shall pay the rent on the first day of each month ."
    tree = parser.parse(usual).tree
    assert "(VP (MD shall) (VP (VB pay) (NP (DT the) (NN rent))" in str(tree)
    assert parser.parse(recase(usual)).tree == with_words(tree, recase(usual).split())


def test_the_tokenizer_agrees_with_the_grammar(cli):
    run = cli("parse", "--format", "json", "-s", 'A well-known poet (my aunt) didn\'t say "no".')
    tree = Tree.parse(json.loads(run.out)["parses"][0]["tree"])
    assert " ".join(tag for _, tag in tree.tagged()) == (
        "DT JJ NN -LRB- PRP$ NN -RRB- VBD RB VB `` UH '' ."
    )
    assert "(PRN (-LRB- -LRB-) (NP (PRP$ my) (NN aunt)) (-RRB- -RRB-))" in str(tree)


@pytest.mark.accuracy
def test_everyday_text_is_parsed_as_well_as_the_manual_says(shared):
    gold = gold_trees(shared / "treebanks/masc/dev")
    guided, alone = (parses(p, gold) for p in (Parser(functions=True), Parser(guide=False)))
    scores, unguided = evaluate(gold, guided), evaluate(gold, alone)
    assert scores.f1 > 91.5 and scores.tagging_accuracy > 97.3 and unguided.f1 > 86.6
    assert function_f1(gold, guided, "SBJ") > 91 and not scores.failed + unguided.failed


@pytest.mark.accuracy
def test_the_posteriors_are_calibrated_and_tell_the_worse_sentences(shared):
    gold = list(map(without_functions, gold_trees(shared / "treebanks/masc/dev")))
    phrases = confidence.judged(Parser(), gold)
    assert confidence.calibration_error(phrases) < 0.03 and confidence.correlation(phrases) > 0.45


@pytest.mark.accuracy
def test_a_verb_agrees_with_the_head_of_its_subject():
    assert min(agreement.accuracies(None).values()) > 65


@pytest.mark.parametrize("start", ["The labels on the bottle", "The farmers that the cook knows"])
def test_the_nearest_noun_does_not_decide_the_verb(parser, start):
    assert agreement.is_right(parser, agreement.Pair(start, "are", "is"))


@pytest.mark.parametrize("guide", [None, False], ids=["guided", "alone"])
@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("One of the dogs barked.", "(NP (NP (CD One)) (PP (IN of) (NP (DT the) (NNS dogs))))"),
        ("I am able to go.", "(ADJP (JJ able) (S (VP (TO to) (VP (VB go)))))"),
        ("I read the book, which was long.", "(WHNP (WDT which))"),
        ("In 1987 he left.", "(PP (IN In) (NP (CD 1987)))"),
    ],
)
def test_the_slips_of_the_treebanks_are_not_learned(guide, text, part):
    assert part in str(Parser(guide=guide).parse(tokenize(text)).tree)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("What is being very tired called?", "(JJ tired)))) (VP (VBN called))"),
        ("How were her waiting times?", "(NP (PRP$ her) (NN waiting) (NNS times))"),
    ],
)
def test_questions_that_mislead_a_grammar(parser, text, part):
    assert part in str(parser.parse(tokenize(text)).tree).replace("VBG waiting", "NN waiting")


def test_function_tags_are_added_to_the_same_trees(cli):
    text = "-s", "On Monday, THE DOG was happy in the garden.", "-s", "It was seen by the cook."
    first, second = cli("parse", "--functions", *text).out.splitlines()
    assert all(f"({label} " in first for label in ("PP-TMP", "NP-SBJ", "ADJP-PRD", "PP-LOC"))
    assert "(NP-LGS (DT the) (NN cook))" in second
    for flags in [], ["--no-guide"], ["--kbest", 3], ["--decode", "mbr"]:
        plain, marked = (
            [one for line in run.out.splitlines() for one in json.loads(line)["parses"]]
            for run in (
                cli("parse", "--format", "json", *text, *flags, *more)
                for more in ([], ["--functions"])
            )
        )
        assert all("-SBJ " in one["tree"] for one in marked)
        for one in marked:
            one["tree"] = str(clean(Tree.parse(one["tree"])))
            for bracket in one.get("brackets", ()):
                bracket["label"] = bracket["label"].partition("-")[0]
        assert marked == plain


def test_function_tags_need_a_guide_that_knows_them(cli, data):
    with pytest.raises(PcfgError, match="guide --functions"):
        Parser(data / "rods.pcfg", functions=True)
    assert cli("parse", "--functions", "--count", "-s", "Go.").status == 2


def test_a_tree_depends_neither_on_its_neighbours_nor_on_the_threads(parser, data):
    lines = (data / "sample-test.txt").read_text().splitlines()
    alone = [parser.parse(line) for line in lines]
    assert list(parser.parse_all(lines[::-1] * 3, jobs=2)) == alone[::-1] * 3


def test_the_guide_goes_with_the_grammar_and_leaves_its_numbers_alone(parser, cli, data):
    alone, lines = Parser(guide=False), (data / "sample-train.mrg").read_text().splitlines()
    words = next(
        words
        for words in (Tree.parse(line).words() for line in lines if line.startswith("("))
        if parser.parse(words).tree != alone.parse(words).tree
    )
    guided, text = parser.parse(words), " ".join(words)
    assert Parser(Grammar.load()).parse(words) == Parser(BUNDLED).parse(words) == guided
    assert (
        len(stored := pickle.dumps(parser)) < 1000 and pickle.loads(stored).parse(words) == guided
    )
    assert cli("parse", stdin=text).out == f"{guided.tree}\n"
    assert cli("parse", "--no-guide", stdin=text).out == f"{alone.parse(words).tree}\n"
    (logprob,) = cli("score", "--trees", stdin=str(guided.tree)).column("logprob")
    assert guided.logprob == pytest.approx(logprob, abs=1e-3)
    assert parser.surprisals(words[:4]) == alone.surprisals(words[:4])
    assert cli("parse", "--count", "-s", "Go").out == f"{alone.count('Go')}\n"


@pytest.mark.parametrize(
    ("ambiguous", "control", "word"),
    [
        ("The horse raced past the barn fell.", "The horse that was raced past the barn fell.", -3),
        ("While the man hunted the deer ran.", "While the man hunted, the deer ran.", -3),
    ],
)
def test_a_garden_path_is_surprising_where_it_ends(cli, ambiguous, control, word):
    one, other = (
        cli("score", "--words", "-s", s).column("surprisal") for s in (ambiguous, control)
    )
    assert one[word] > other[word] + 2


def test_surprisals_never_depend_on_later_words_and_sum_to_the_score(cli):
    words = "The old man the boats that the young people left on the beach after the storm of May ."
    text = "\n".join(" ".join(words.split()[:size]) for size in (19, 17, 4))
    rows = cli("score", "--words", "--measures", "syntactic,entropy", stdin=text).rows()
    values = [[*row.values()][1:] for row in rows]
    assert values[:17] == values[20:37] and values[:4] == values[38:42]
    total = -math.log(2) * sum(float(row["surprisal"]) for row in rows[:20])
    assert total == pytest.approx(cli("score", stdin=words).column("logprob")[0])


@pytest.mark.parametrize(("word", "exact"), [("that", -64.06), (".", -70.34), ("to", -108.80)])
def test_the_total_of_a_most_unlikely_sentence_is_that_of_the_exact_search(parser, word, exact):
    """The values are those of `score --exact`, which prunes nothing, and takes too long here."""
    assert parser.logprob([word] * 16) == pytest.approx(exact, abs=0.2)


def test_as_many_parses_are_listed_as_were_asked_for(cli):
    lines = cli("parse", "--kbest", 1000, "-s", "Dogs bark.").out.strip().splitlines()
    logprobs, trees = zip(*(line.split("\t") for line in lines), strict=True)
    assert len(set(trees)) == 1000 and all(map(math.isfinite, map(float, logprobs)))


def test_every_method_reads_a_string_as_prose(parser):
    text, words = "The dog didn't fall.", ["The", "dog", "did", "n't", "fall", "."]
    assert parser.logprob(text) == parser.logprob(words)
    total = -math.log(2) * sum(row.surprisal for row in parser.surprisals(text))
    assert total == pytest.approx(parser.logprob(text))
    assert parser.parse(text).logprob == parser.parse(words).logprob
    assert parser.count(text) == parser.count(words)
