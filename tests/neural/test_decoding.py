"""The search with a guide's advice, which here is made up, so that no network is needed."""

import itertools
import math
import random
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from pcfgtool import Grammar, Parser, PcfgError, Tree, read_trees, train
from pcfgtool.neural.decoding import GuideStage
from tests import oracle

FISH = "people fish tanks with rods"


@pytest.fixture
def guided(monkeypatch, write):
    """A parser whose guide has these labels, and says `opinion(label, start, end)`."""

    def make(grammar, tags, phrases, opinion=lambda *_: 0.0, **options):
        def advice(size):
            odds = [
                [
                    [opinion(label, start, end) for label in [*phrases, None]]
                    for end in range(size + 1)
                ]
                for start in range(size)
            ]
            logs = [[opinion(tag, at, None) for tag in [*tags, None]] for at in range(size)]
            return SimpleNamespace(tags=np.array(logs), phrases=np.array(odds))

        counts = [
            one if isinstance(one, dict) else dict.fromkeys(one, 1) for one in (tags, phrases)
        ]
        guide = SimpleNamespace(
            labels=[*counts, {}], advice=lambda some: map(advice, map(len, some))
        )
        monkeypatch.setattr(GuideStage, "_guide", guide)
        return Parser(grammar, guide=write("my.guide", ""), **options)

    return make


def labels_of(trees):
    nodes = [node for tree in trees for node in tree.subtrees() if node is not tree]
    return [sorted({n.label for n in nodes if n.is_tag == is_tag}) for is_tag in (True, False)]


def items(tree):
    return {(n.label, start, None if n.is_tag else end) for n, start, end in oracle.spans(tree)}


def random_grammar(chance):
    sides = {"ROOT": ["A", "B"], "A": ["A B", "B A", "X Y", "B", "X"], "B": ["A X B", "Y A", "Y"]}
    sides |= {"X": ["'x'", "'y'"], "Y": ["'x'", "'y'"]}
    rules = (f"{lhs} -> {rhs} [{chance.uniform(0.1, 1)}]" for lhs in sides for rhs in sides[lhs])
    return Grammar.parse("\n".join(rules), normalize=True)


@pytest.mark.parametrize("seed", range(10))
def test_trees_come_in_the_order_of_probability_plus_advice(guided, seed):
    chance = random.Random(seed)
    grammar, words = random_grammar(chance), chance.choices("xy", k=chance.randint(1, 4))

    def opinion(label, start, end):
        return random.Random(f"{seed} {label} {start} {end}").uniform(-6, 6 if end else 0)

    def score(parse):
        gains = [
            opinion(node.label, start, None)
            if node.is_tag
            else min(opinion(node.label, start, end), 4)
            for node, start, end in oracle.spans(parse.tree)
            if node.label != "ROOT"
        ]
        return math.log(parse.probability) + 2 * sum(gains)

    wanted = sorted(oracle.enumerate_parses(grammar, words), key=score, reverse=True)
    parser = guided(grammar, "XY", "AB", opinion, exact=True)
    found = list(parser.parses(words))
    by_tree = {parse.tree: parse for parse in wanted}
    assert len(found) == len(wanted) and parser.parse(words) == found[0]
    assert [score(by_tree[one.tree]) for one in found] == pytest.approx(list(map(score, wanted)))
    assert [math.exp(one.logprob) for one in found] == pytest.approx(
        [by_tree[one.tree].probability for one in found], rel=1e-9
    )

    def posteriors(weight):
        found, total = Counter(), sum(map(weight, wanted))
        for parse in wanted:
            found.update(dict.fromkeys(items(parse.tree), weight(parse) / total))
        return found

    # For minimum Bayes risk, a tree weighs the exponential of half its score.
    risks, mbr = posteriors(lambda one: math.exp(score(one) / 2)), parser.parse(words, decode="mbr")
    gains = {one.tree: sum(risks[item] - 0.4 for item in items(one.tree)) for one in wanted}
    assert gains[mbr.tree] == pytest.approx(max(gains.values()), abs=1e-4)
    # The posterior that is shown is a quarter the grammar's, and the rest the guide's.
    unguided = posteriors(lambda one: one.probability)
    for parse in mbr, parser.parse(words, confidence=True):
        for label, start, end, _, shown in parse.spans()[1:]:
            item = label, start, None if label in "XY" else end
            odds = math.exp(opinion(*item)) if item[2] else 1 / math.expm1(-opinion(*item))
            chance = 1 / (1 + odds ** (-1 / 1.5))
            assert shown == pytest.approx(0.25 * unguided[item] + 0.75 * chance)


def test_given_tags_and_brackets_are_not_in_doubt_whatever_the_guide_thinks(guided, data):
    parser = guided(data / "rods.pcfg", "NVP", ["NP", "VP", "PP"], lambda *_: -5.0)
    parse = parser.parse(FISH, "N V N P N", brackets=[(2, 5)], confidence=True)
    sure = [span[:3] for span in parse.spans() if span.posterior > 0.5]
    tags = [(tag, at, at + 1) for at, tag in enumerate("NVNPN")]
    assert sorted(sure) == sorted([("S", 0, 5), ("NP", 2, 5), *tags])


def test_a_label_gains_only_once_on_a_span(guided):
    grammar = Grammar.parse("S -> A [1]\nA -> A [0.5] | X X [0.5]\nX -> 'x' [1]")
    assert str(guided(grammar, "X", "A", lambda *_: 2.0).parse("x x").tree) == "(S (A (X x) (X x)))"


@pytest.mark.parametrize("decode", ["viterbi", "mbr"])
@pytest.mark.parametrize("latent", [False, True])
def test_a_cycle_of_unary_rules_gains_nothing(guided, decode, latent):
    plain, cycle = "(S (VP (V go) (V on)))", "(S (VP (S (VP (V go) (V on)))))"
    trees = [Tree.parse(f"(ROOT (NP (V go) {one}))") for one in [plain] * 30 + [cycle]]
    grammar = train(trees, model="latent", cycles=0) if latent else train(trees, vertical=1)
    parser = guided(
        grammar, "V", ["NP", "S", "VP"], lambda _, start, end: 4.0 * bool(start and end)
    )
    assert parser.parse("go go on", decode=decode).tree == trees[0]


def fish_parser(guided, data, sure, **options):
    def opinion(label, start, end):
        return 20.0 * ((start, end) in sure and label is None)

    return guided(data / "rods.pcfg", "NVP", ["NP", "VP", "PP"], opinion, **options)


def test_the_trees_that_cross_a_sure_phrase_are_listed_last(guided, data):
    every = {str(parse.tree) for parse in Parser(data / "rods.pcfg").parses(FISH)}
    listed = [parse.tree for parse in fish_parser(guided, data, {(1, 3)}).parses(FISH)]
    crossing = [
        any(a < 1 < b < 3 or 1 < a < 3 < b for _, a, b in oracle.spans(tree)) for tree in listed
    ]
    assert crossing == [False, True] and set(map(str, listed)) == every
    exact = fish_parser(guided, data, {(1, 3)}, exact=True).parses(FISH)
    assert {str(parse.tree) for parse in exact} == every


def test_sure_phrases_that_the_grammar_cannot_have_are_ignored(guided, data):
    parser = fish_parser(guided, data, {(at, at + 2) for at in range(4)})
    assert parser.parse(FISH).failure is None


def test_a_users_bracket_overrules_a_phrase_that_the_guide_is_sure_of(guided, data):
    parse = fish_parser(guided, data, {(1, 3)}).parse(FISH, brackets=[(2, 5)])
    assert ("NP", 2, 5) in items(parse.tree)


def test_a_sentence_without_a_parse_fails_as_it_would_unguided(guided, data):
    parser, plain = fish_parser(guided, data, ()), Parser(data / "rods.pcfg")
    texts = ["with with", "", "people swim", FISH]
    assert list(parser.parse_all(texts))[:3] == list(plain.parse_all(texts))[:3]
    assert list(parser.parses("with with")) == [] and parser.count(FISH) == plain.count(FISH)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"plain": True},
        *[{"model": "latent", "cycles": n} for n in (1, 3)],
        {"model": "lexicalized"},
    ],
    ids=str,
)
def test_each_model_takes_advice_and_keeps_its_own_probability(guided, data, cli, write, options):
    trees = list(read_trees(data / "sample-train.mrg"))
    (grammar := train(trees, **options)).save(path := write("my.pcfg", ""))
    plain = Parser(grammar)
    # The guide prefers the second tree of the sentence where that is closest to the first.
    pairs = [list(itertools.islice(plain.parses(tree.words()), 2)) for tree in trees[:40]]
    rivals = [two for two in pairs if items(two[0].tree) - items(two[-1].tree)]
    gold = min(rivals, key=lambda two: two[0].logprob - two[1].logprob)[1].tree
    true = items(gold)
    parser = guided(grammar, *labels_of(trees), lambda *what: 2.0 if what in true else -9.0)
    parse = parser.parse(gold.words())
    assert parse.tree == gold and next(parser.parses(gold.words())) == parse
    (logprob,) = cli("score", "-g", path, "--trees", stdin=str(gold)).column("logprob")
    if not options:  # `parse` gives the best derivation's, where `score` adds them all up
        logprob = next(one for one in plain.parses(gold.words()) if one.tree == gold).logprob
    assert parse.logprob == pytest.approx(logprob, abs=1e-3)
    assert parser.parse(gold.words(), decode="mbr").tree == gold
    batch = [trees[0].words(), [], gold.words(), trees[1].words()]
    assert list(parser.parse_all(batch)) == list(map(parser.parse, batch))
    tagged = parser.parse("the dog slept", ["DT", "VBZ", "IN"])
    assert [tag for _, tag in tagged.tree.tagged()] == ["DT", "VBZ", "IN"]


@pytest.mark.parametrize(
    ("tags", "phrases", "cause"),
    [
        ("NVP", ["NP", "VP", "KP"], "the grammar has no KP, and the guide has no PP;"),
        (
            ["N", "V", "APPR"],
            ["NP", "VP", "PP"],
            "the grammar has no APPR, and the guide has no P;",
        ),
        ("NVP", ["NP"], "the guide has no PP VP;"),
    ],
)
def test_labels_that_do_not_fit_are_refused_by_name(guided, data, tags, phrases, cause):
    with pytest.raises(PcfgError, match=f"my.guide: this guide does not fit the grammar: {cause}"):
        guided(data / "rods.pcfg", tags, phrases)


def test_a_label_that_is_both_tag_and_phrase_is_named_once(guided, data):
    with pytest.raises(PcfgError, match="the guide has no A B C;"):
        guided(data / "baaba.pcfg", "NVP", ["NP", "VP"])


def test_a_rare_label_that_differs_gets_a_notice(guided, data, caplog):
    parser = guided(data / "rods.pcfg", "NVP", {"NP": 50, "VP": 50, "QP": 1})
    assert "a few labels differ: the grammar has no QP, and the guide has no PP" in caplog.text
    assert "(PP" in str(parser.parse(FISH).tree)


def test_what_does_not_go_with_a_guide_is_refused(guided, data, cli):
    with pytest.raises(PcfgError, match="without empty rules"):
        guided(Grammar.parse("S -> X A\nA -> X |\nX -> 'x'"), "X", "A")
    with pytest.raises(PcfgError, match="earley"):
        fish_parser(guided, data, (), algorithm="earley")
    with pytest.raises(TypeError, match="the path of a guide"):
        Parser(data / "rods.pcfg", guide=3)
    for flags in ["--count"], ["--algorithm", "earley"]:
        assert cli("parse", "--guide", data / "rods.pcfg", *flags).status == 2


def test_kbest_keeps_the_guides_order(guided, data, cli, write):
    parser = guided(
        data / "rods.pcfg", "NVP", ["NP", "VP", "PP"], lambda *w: 2.0 * (w == ("NP", 2, 5))
    )
    flags = "-g", data / "rods.pcfg", "--guide", write("my.guide", ""), "--kbest", 2
    first, second = (
        line.split("\t") for line in cli("parse", *flags, "-s", FISH).out.split("\n")[:2]
    )
    assert first[1] == str(parser.parse(FISH).tree) and float(first[0]) < float(second[0])
