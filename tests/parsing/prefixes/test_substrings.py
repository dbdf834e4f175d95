import itertools
import math
from collections import defaultdict

import pytest

from pcfgtool import Grammar, Parser, Tree, Word, limits, train
from pcfgtool.errors import TooLarge
from tests import oracle
from tests.latent_example import latent_example


def probability(grammar, words):
    grammar = Grammar.parse(grammar) if isinstance(grammar, str) else grammar
    return math.exp(Parser(grammar).substring_logprob(words))


def by_enumeration(grammar, words):
    """Sums over strings, each cut down to what can matter: a match, or else its two ends."""
    wanted, keep = "".join(words), len(words) - 1

    def cut(text):
        if wanted in text or "!" in text:
            return "!"
        return text if len(text) <= 2 * keep else f"{text[:keep]}_{text[len(text) - keep :]}"

    strings = defaultdict(dict)
    for _ in range(2000):
        new = defaultdict(lambda: defaultdict(float))
        for lhs, rhs, weight in grammar.rules:
            sums = {"": weight}
            for item in rhs:
                parts = {item.text: 1} if isinstance(item, Word) else strings[item]
                pairs, sums = itertools.product(sums.items(), parts.items()), defaultdict(float)
                for (one, p), (other, q) in pairs:
                    sums[cut(one + other)] += p * q
            for text, p in sums.items():
                new[lhs][cut(text)] += p
        gain = sum(p - strings[lhs].get(text, 0) for lhs in new for text, p in new[lhs].items())
        strings = new
        if gain < 1e-11:
            return strings[grammar.start]["!"]
    raise ArithmeticError("the sums do not settle")


@pytest.mark.parametrize("kind", oracle.KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_random_grammars_agree_with_sums_over_strings(seed, kind):
    grammar = oracle.random_grammar(seed, longest=3, **kind)
    for words in ("b", "aa", "ab"):
        expected = by_enumeration(grammar, words)
        assert probability(grammar, list(words)) == pytest.approx(expected, abs=1e-8)


def test_words_that_overlap_themselves_count_each_sentence_once():
    grammar = Grammar.parse("S -> A A A A\nA -> 'a' | 'b' 'a' | 'a' 'b' | B\nB -> 'b' |")
    language = oracle.finite_language(grammar)
    sentences = [(p, "".join(word for word, _ in leaves)) for p, leaves in language]
    for words in oracle.sentences(5):
        expected = sum(p for p, text in sentences if "".join(words) in text)
        assert probability(grammar, words) == pytest.approx(expected, 1e-12, 0)


@pytest.mark.parametrize(
    ("grammar", "words", "expected"),
    [
        ("S -> S S [0.6] | 'a' [0.4]", "a a", 2 / 3 - 0.4),
        ("S -> S S [0.5] | 'a' [0.499999] | 'b' [0.000001]", "b", math.sqrt(2e-6)),
        ("S -> 'a' S [0.999999] | 'b' [0.000001]", "a a a b", 0.999999**3),
        ("S -> 'a' S [0.001] | 'a' [0.999]", "a " * 60, 0.001**59),
        ("S -> A [0.5] | 'x' [0.5]\nA -> S [1]", "x", 1),
        ("S -> 'in' 'New York' [0.25] | 'x' [0.75]", "in New", 0.25),
        ("S -> 'a' '<unk>' [0.25] | 'x' [0.75]", "a zebra", 0.25),
    ],
)
def test_closed_forms(grammar, words, expected):
    assert probability(grammar, words) == pytest.approx(expected, 1e-9, 0)


def test_the_command_gives_a_row_for_each_line_and_no_perplexity(cli, data):
    text = "and\nMary\nand and\nJohn\n"
    run = cli("score", "-g", data / "mary.pcfg", "--substring", stdin=text)
    expected = [0.4, 1 - (1 - math.sqrt(0.52)) / 0.8, 0, 0]
    assert list(map(math.exp, run.column("logprob"))) == pytest.approx(expected, 1e-9)
    assert run.err.splitlines() == [
        "<stdin>:3: probability zero: no sentence has these words in a row",
        "<stdin>:4: probability zero: the grammar does not have the word 'John'",
    ]


def test_a_token_that_matches_two_words_matches_either():
    trees = ["(S (Q ``) (N a) (Q ''))", "(S (N a) (N a))", "(S (N a))", "(S (N a))"]
    grammar = train(map(Tree.parse, trees), plain=True)
    assert probability(grammar, ['"']) == pytest.approx(1 / 4)
    assert probability(grammar, ["``", "a", '"']) == pytest.approx(1 / 8)


@pytest.mark.parametrize("model", ["counts", "hmm"])
def test_a_smoothed_grammar_agrees_with_its_samples(data, model):
    grammar = train(data / "sample-train.mrg", model=model)
    drawn = [f" {' '.join(words)} " for words in grammar.sample(4000)]
    for words in (["the"], ["the", "dog"], ["<unk>"]):
        share = sum(f" {' '.join(words)} " in text for text in drawn) / len(drawn)
        assert probability(grammar, words) == pytest.approx(share, abs=4 * (share / 4000) ** 0.5)
    assert 0 < probability(grammar, ["zebra"]) < probability(grammar, ["<unk>"])


@pytest.mark.parametrize(
    ("grammar", "words", "cause"),
    [
        ("S -> S S [0.5] | 'a' [0.5] | 'b' [1e-20]", "b", "too large"),
        ("S -> 'a' S [1e-200] | 'a' [1]", "a a a", "but not zero"),
        ("S -> 'a' S | 'a'", "a " * 400, "operations"),
    ],
)
def test_what_cannot_be_exact_is_not_computed(grammar, words, cause):
    with pytest.raises(TooLarge, match=cause):
        probability(grammar, words)


def test_a_grammar_past_the_limit_is_refused(cli, data, write, monkeypatch):
    latent = write("latent.pcfg", str(latent_example(2)))
    run = cli("score", "-g", latent, "--substring", "-s", "the dog")
    assert (run.status, run.out) == (1, "") and "50,000 rules" in run.err
    monkeypatch.setattr(limits, "SUBSTRING_RULES", 3)
    run = cli("score", "-g", data / "gunman.pcfg", "--substring", "-s", "the")
    assert (run.status, run.out) == (1, "") and "substrings allow 3" in run.err
