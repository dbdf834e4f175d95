"""Typeset text has the trees and surprisals of the same text in ASCII."""

import itertools
import math
import random
import re

import pytest

from pcfgtool import Grammar, Parser, Tree, read_trees, tokenize, train
from pcfgtool.trees.tree import with_words

SAID = (
    "(ROOT (S (`` {0}) (S (NP (PRP It)) (VP (VBZ {2}s) (RB n{2}t) (ADJP (JJ late)))) (, ,) ('' {1})"
    " (NP (NP (NNS dogs) (POS {2})) (NN cat)) (VP (VBD said)) (: {3}) (. .)))"
)
STRAYS = ["(ROOT (S (NP (NNP ’s)) (VP (VBD —) (NP (NN …) (NN “))) (. ”)))", '(ROOT (NP (NN ")))']
TREEBANKS = {
    "Penn's": [SAID.format("``", "''", "'", dash) for dash in ("--", "...")] * 3 + STRAYS,
    "typeset": [SAID.format("“", "”", "’", dash) for dash in "—…"] * 3 + STRAYS[1:],
}
MODELS = [{}, {"plain": True}, {"model": "hmm"}, {"model": "lexicalized"}]
MODELS += [{"model": "latent", "cycles": 1}]
TYPESET = {'"': "“”„«»", "'": "’‘´ʼ", "--": "—―", "...": "…", "-": "‐‑–", "fi": "ﬁ"}
TYPESET[" "] = [" ", "\u00a0", "\u2009", "\u202f", " \u2060"]
PHRASES = [
    "\"It's n't late,\"",
    "the dogs' cat",
    "said",
    "--",
    "...",
    "didn't",
    "'the cat'",
    "1990-95",
]
PHRASES += ["The dog", "slept.", "a well-fitted", "wug's", '"Go!"', "late--said", "\n"]


def typeset(text, chance):
    return re.sub("|".join(map(re.escape, TYPESET)), lambda m: chance.choice(TYPESET[m[0]]), text)


@pytest.fixture(scope="module", params=itertools.product(TREEBANKS, MODELS), ids=str)
def parser(request, data):
    treebank, options = request.param
    trees = [*read_trees(data / "sample-train.mrg"), *map(Tree.parse, TREEBANKS[treebank])]
    return Parser(train(trees, **options))


def test_typography_changes_no_sentence_tree_or_surprisal(parser):
    chance = random.Random(0)
    texts = [" ".join(chance.choices(PHRASES, k=4)) + " now" for _ in range(25)]
    for text in ["\"It isn't late,\" dogs' cat said--.", *texts]:
        other = typeset(text, chance)
        for found, wanted in zip(*[parser.parse_text(one) for one in (other, text)], strict=True):
            assert found.tree == with_words(wanted.tree, found.tree.words())
            assert found.logprob == wanted.logprob
        if parser.grammar.model != "lexicalized":
            found, wanted = ([row.surprisal for row in parser.surprisals(t)] for t in (other, text))
            assert found == wanted


def test_stray_spellings_give_no_sign_a_wrong_tag(parser):
    parse = parser.parse("“ It ’s n’t late , ” dogs ’ cat said — .")
    wanted = Tree.parse(SAID.format("“", "”", "’", "—"))
    assert parse.tree.tagged() == wanted.tagged() and parse.logprob > -math.inf


def test_the_spellings_of_a_word_are_one_word_with_all_their_probability():
    trees = [Tree.parse(f"(S (X {word}))") for word in ("n't", "n't", "n’t", "no")]
    parser = Parser(train(trees, plain=True))
    assert [math.exp(parser.logprob([w])) for w in ("n't", "n’t")] == pytest.approx([0.75, 0.75])
    assert {row.word: row.probability for row in parser.next_words()} == pytest.approx(
        {"n't": 0.75, "no": 0.25}
    )
    assert parser.count(["n’t"]) == len(list(parser.parses(["n’t"]))) == 1


def test_a_written_grammar_keeps_apart_what_its_author_did():
    parser = Parser(Grammar.parse("S -> A | B | C\nA -> '—'\nB -> '--'\nC -> \"n't\""))
    assert [parser.parse([word]).tree[0].label for word in ("—", "--", "n’t")] == ["A", "B", "C"]


def test_a_closing_quote_is_no_name_to_the_bundled_grammar():
    tagged = Parser().parse(tokenize("“My wife, Ada,” said John – twice.")).tree.tagged()
    assert {("“", "``"), ("”", "''"), ("–", ":")} <= set(tagged)
