import dataclasses
import math
from collections import Counter
from itertools import islice

import pytest

from pcfgtool import Grammar, limits, train
from pcfgtool.errors import PcfgError
from pcfgtool.language import sampling
from pcfgtool.language.sampling import Sampler
from tests import oracle
from tests.latent_example import SENTENCES, latent_example, random_latent

DRAWS = 4000


def drawn(grammar, **options):
    return Counter(map(" ".join, islice(Sampler(grammar, **options).sentences(), DRAWS)))


def assert_drawn_as(counts, expected):
    """Within four standard deviations, and nothing else at all."""
    assert all(expected.get(sentence) for sentence in counts)
    for sentence, p in expected.items():
        assert abs(counts[sentence] - DRAWS * p) <= 4 * math.sqrt(DRAWS * p * (1 - p)) + 1


@pytest.mark.parametrize("seed", range(8))
def test_short_sentences_are_drawn_in_proportion_to_their_probability(seed):
    grammar = oracle.random_grammar(seed, empty=seed % 2, cycles=seed % 4 > 1)
    chances = {" ".join(w): oracle.total_probability(grammar, w) for w in oracle.sentences(3)}
    expected = {sentence: p / sum(chances.values()) for sentence, p in chances.items()}
    assert_drawn_as(drawn(grammar, max_length=3), expected)


def test_a_latent_grammar_keeps_the_agreement_that_its_rules_alone_lose():
    assert_drawn_as(drawn(latent_example(2)), SENTENCES)


def test_an_inconsistent_grammar_gives_its_finite_trees_and_says_so(caplog):
    counts = drawn(Grammar.parse("S -> S S [0.6] | 'a' [0.4]"))
    assert counts["a"] / DRAWS == pytest.approx(0.4 / (2 / 3), abs=0.03)
    assert "inconsistent: its finite trees have total probability 0.6666667" in caplog.text


def test_trees_shed_annotations_and_hidden_symbols():
    grammar = Grammar.parse("%marked\nS -> N^S @S\n@S -> 'b' E\nE ->\nN^S -> @@N\n@@N -> '('")
    assert str(next(Sampler(grammar).trees())) == "(S (N -LRB-) b (E ))"


@pytest.mark.parametrize("rule", ["S -> 'a' S", "S -> S 'a'"])
def test_long_sentences_need_no_recursion(rule):
    sampler = Sampler(Grammar.parse(f"{rule} [0.9998] | 'a' [0.0002]"))
    assert max(len(tree.words()) for tree in islice(sampler.trees(), 5)) > 2000


def test_a_tree_of_too_many_nodes_is_given_up(monkeypatch):
    monkeypatch.setattr(limits, "SAMPLE_STEPS", 1000)
    with pytest.raises(PcfgError, match="gave up on a tree"):
        drawn(Grammar.parse("S -> S [1] | 'a' [1e-12]"), max_length=2)


@pytest.fixture
def by_length(monkeypatch):
    """Have every draw come from the table of lengths."""
    monkeypatch.setattr(sampling, "_MOST_MISSES", 0)


@pytest.mark.parametrize("seed", range(8))
def test_a_range_of_lengths_keeps_the_grammars_distribution(by_length, seed):
    grammar = oracle.random_grammar(seed, empty=seed % 2, cycles=seed % 4 > 1)
    least = seed % 3
    texts = oracle.sentences(3, shortest=least)
    chances = {" ".join(words): oracle.total_probability(grammar, words) for words in texts}
    expected = {sentence: p / sum(chances.values()) for sentence, p in chances.items()}
    assert_drawn_as(drawn(grammar, min_length=least, max_length=3), expected)


@pytest.mark.parametrize("misses", [0, 1000])
def test_an_open_range_keeps_the_distribution_of_trees(monkeypatch, misses):
    monkeypatch.setattr(sampling, "_MOST_MISSES", misses)
    grammar = Grammar.parse("S -> A B A\nA -> B B | 'a' |\nB -> 'b' | 'b' 'c' |")
    chances = {
        str(parse.tree): parse.probability
        for text in {tuple(w for w, _ in leaves) for _, leaves in oracle.finite_language(grammar)}
        for parse in (oracle.enumerate_parses(grammar, text) if len(text) >= 4 else ())
    }
    trees = Counter(map(str, islice(Sampler(grammar, min_length=4).trees(), DRAWS)))
    assert_drawn_as(trees, {tree: p / sum(chances.values()) for tree, p in chances.items()})


@pytest.mark.parametrize("rule", ["S -> 'a' S", "S -> S 'a'"])
def test_lengths_far_rarer_than_any_double_are_drawn(rule):
    grammar = Grammar.parse(f"{rule} [0.1] | 'a' [0.9]")
    lengths = Counter(map(len, grammar.sample(200, min_length=400)))
    assert min(lengths) == 400 and lengths[400] == pytest.approx(180, abs=17)


@pytest.mark.parametrize("seed", range(2))
def test_lengths_weigh_the_grammars_of_a_latent_product(by_length, seed):
    text, spelled = random_latent(seed, grammars=2, finite=True)
    totals = {
        " ".join(words): sum(oracle.total_probability(grammar, words) for grammar in spelled)
        for words in oracle.sentences(3, "abc", shortest=2)
    }
    expected = {sentence: total / sum(totals.values()) for sentence, total in totals.items()}
    assert_drawn_as(drawn(Grammar.parse(text), min_length=2, max_length=3), expected)


@pytest.mark.parametrize("model", ["counts", "latent", "hmm"])
def test_a_trained_grammar_gives_long_trees_that_it_can_score(cli, data, tmp_path, model):
    train(data / "sample-train.mrg", model=model).save(path := tmp_path / "g.pcfg")
    trees = cli(
        "sample", "-g", path, "--trees", "-n", 3, "--min-length", 90, "--max-length", 90
    ).out
    run = cli("score", "-g", path, "--trees", stdin=trees)
    assert run.column("tokens") == [90] * 3 and min(run.column("logprob")) > -math.inf


@pytest.mark.parametrize(
    ("text", "least", "most", "cause"),
    [
        ("S -> 'a' 'a' 'a'", 0, 2, "no sentence of 0 to 2 words$"),
        ("S -> 'a' S 'b' |", 7, 7, "no sentence of 7 words$"),
        ("S -> A\nA -> 'a'", 2, 10_000, "no sentence of 2 to 10,000 words$"),
        ("S -> 'a' S | 'a'", 10**6, 10**6, "past the limit"),
    ],
)
def test_lengths_that_cannot_be_drawn_are_refused(text, least, most, cause):
    with pytest.raises(PcfgError, match=cause):
        Grammar.parse(text).sample(min_length=least, max_length=most)


def test_grammars_that_cannot_be_sampled_say_why():
    with pytest.raises(PcfgError, match="S derives no sentence"):
        Sampler(Grammar.parse("S -> S 'a'"))
    with pytest.raises(PcfgError, match="lexicalized"):
        Sampler(dataclasses.replace(Grammar.parse("S -> 'a'"), model="lexicalized"))


@pytest.mark.parametrize("seed", range(4))
def test_a_product_of_latent_grammars_is_drawn_from_as_their_mixture(seed):
    """Long draws are given up, which takes more from one grammar than from the other."""
    text, spelled = random_latent(seed, grammars=2, finite=True)
    totals = {
        " ".join(words): sum(oracle.total_probability(grammar, words) for grammar in spelled)
        for words in oracle.sentences(2, "abc", shortest=1)
    }
    expected = {sentence: total / sum(totals.values()) for sentence, total in totals.items()}
    assert_drawn_as(drawn(Grammar.parse(text), max_length=2), expected)
