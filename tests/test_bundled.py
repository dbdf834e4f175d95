"""The bundled grammar on what a new user types. The trees follow Penn's bracketing guidelines."""

import json
import math
import re
from pathlib import Path

import pytest

from benchmarks.english import gold_trees, parses
from pcfgtool import Parser, Tree, evaluate
from pcfgtool.grammar.formats.reading import BUNDLED
from pcfgtool.trees.tree import with_words
from tests.conftest import PROJECT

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


def test_the_file_stays_small():
    assert Path(BUNDLED).stat().st_size < 12 * 10**6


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
def test_everyday_text_is_parsed_as_well_as_the_manual_says(parser, shared):
    gold = gold_trees(shared / "treebanks/masc/dev")
    scores = evaluate(gold, parses(parser, gold))
    assert scores.f1 > 86.5 and not scores.failed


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


@pytest.mark.parametrize(("word", "exact"), [("that", -72.78), (".", -65.62), ("to", -104.95)])
def test_the_total_of_a_most_unlikely_sentence_is_that_of_the_exact_search(parser, word, exact):
    """The values are those of release 1.1.0 with `--exact`, which takes too long here."""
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
