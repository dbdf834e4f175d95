import itertools
import math
import random
from collections import Counter

import arpa
import pytest
from nltk.lm import Laplace, WittenBellInterpolated
from nltk.util import everygrams

from pcfgtool.language.arpa import read_arpa

METHODS = ["add-one", "witten-bell", "good-turing", "kneser-ney"]


def zipf_text(sentences, words, seed=0):
    chance = random.Random(seed)
    vocabulary, weights = zip(*[(f"w{n}", n**-1.2) for n in range(1, words + 1)], strict=True)
    return [chance.choices(vocabulary, weights, k=chance.randint(1, 9)) for _ in range(sentences)]


TRAIN, HELD_OUT = zipf_text(1500, 900), zipf_text(30, 1000, seed=1)


@pytest.fixture
def estimate(cli, tmp_path):
    def model(text, method, order):
        text = text if isinstance(text, str) else "\n".join(map(" ".join, text))
        arguments = ["--smoothing", method, "--order", order, "-o", tmp_path / "model.arpa"]
        assert cli("ngram", *arguments, stdin=text) == (0, "", "")
        return read_arpa(tmp_path / "model.arpa")

    return model


def probability(model, history, word):
    words = [*history] if word == "</s>" else [*history, word]
    return math.exp(model.logprobs(words)[len(history)])


def grams(text, order):
    return [list(everygrams(["<s>", *words, "</s>"], max_len=order)) for words in text]


def assert_agrees(model, reference):
    for words in HELD_OUT:
        tokens = ["<s>", *(word if word in model else "<unk>" for word in words), "</s>"]
        expected = [
            math.log(reference(tokens[at], tuple(tokens[max(at + 1 - model.order, 0) : at])))
            for at in range(1, len(tokens))
        ]
        assert model.logprobs(words) == pytest.approx(expected, abs=1e-6)


def unigram_distribution(counts):
    total = counts.total()
    once = list(Counter(itertools.chain(*TRAIN)).values()).count(1) / total
    return {"<unk>": once} | {word: (1 - once) * n / total for word, n in counts.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "text",
    [
        "a",
        "a b c",
        "a b\n" * 20,
        "a a a a a a a a a a",
        "<unk>",
        "a a\na <unk>\n<unk> a\n<unk> <unk>\n" * 7,
        "\n".join(map(" ".join, zipf_text(40, 6))),
    ],
    ids=lambda text: repr(text[:12]),
)
def test_every_context_sums_to_one_and_no_word_is_impossible(estimate, text, method, order):
    model = estimate(text, method, order)
    words = sorted({*text.split(), "<unk>"})
    for length in range(min(order, 3 if len(words) > 4 else 4) + 1):
        for history in itertools.product(words, repeat=length):
            shares = [probability(model, history, word) for word in [*words, "</s>"]]
            assert sum(shares) == pytest.approx(1, abs=1e-6)
            assert min(shares) > 0


@pytest.mark.parametrize("method", METHODS)
def test_a_larger_model_sums_to_one_and_scores_alike_in_another_reader(estimate, method, tmp_path):
    model = estimate(TRAIN, method, 3)
    words = {*itertools.chain(*TRAIN), "<unk>", "</s>"}
    for history in ([], ["w1"], ["w2", "w1"], ["w5", "new"]):
        assert sum(probability(model, history, w) for w in words) == pytest.approx(1, abs=1e-6)
    (other,) = arpa.loadf(tmp_path / "model.arpa")
    assert_agrees(model, lambda word, history: other.p((*history, word)))


@pytest.mark.parametrize("order", [2, 3])
def test_add_one_is_nltks_laplace(estimate, order):
    # NLTK adds its own unknown word to the vocabulary; <s> is never predicted.
    vocabulary = {*itertools.chain(*TRAIN), "</s>"}
    reference = Laplace(order)
    reference.vocab.update(vocabulary)
    for sentence in grams(TRAIN, order):
        reference.counts.update([sentence])
    assert_agrees(estimate(TRAIN, "add-one", order), reference.unmasked_score)


def test_add_one_unigrams_have_their_textbook_values(estimate):
    logprobs = estimate("a a b", "add-one", 1).logprobs(["a", "b", "new"])
    assert list(map(math.exp, logprobs)) == pytest.approx([3 / 8, 2 / 8, 1 / 8, 2 / 8])


def test_witten_bell_is_nltks_above_the_unigrams(estimate):
    reference = WittenBellInterpolated(3)
    reference.counts.update(grams(TRAIN, 3))
    unigrams = Counter(word for words in TRAIN for word in [*words, "</s>"])
    reference.estimator.unigram_score = unigram_distribution(unigrams).get
    assert_agrees(estimate(TRAIN, "witten-bell", 3), reference.unmasked_score)


def followers(counts, history):
    return {gram[-1]: n for gram, n in counts.items() if gram[:-1] == history}


def test_kneser_ney_follows_chen_and_goodman(estimate):
    seen = Counter(itertools.chain(*grams(TRAIN, 3)))
    counts = Counter(gram[1:] for gram in seen if len(gram) > 1)
    counts.update({gram: n for gram, n in seen.items() if len(gram) == 3 or gram[0] == "<s>"})
    del counts["<s>",]
    unigrams = unigram_distribution(Counter(followers(counts, ())))
    discounts = {}
    for size in (2, 3):
        n = Counter(count for gram, count in counts.items() if len(gram) == size)
        y = n[1] / (n[1] + 2 * n[2])
        discounts[size] = [0, *(k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3))]

    def reference(word, history):
        if not history:
            return unigrams[word]
        after, lower = followers(counts, history), reference(word, history[1:])
        taken = {one: discounts[len(history) + 1][min(n, 3)] for one, n in after.items()}
        kept = after.get(word, 0) - taken.get(word, 0)
        return (kept + sum(taken.values()) * lower) / sum(after.values()) if after else lower

    assert_agrees(estimate(TRAIN, "kneser-ney", 3), reference)


def test_good_turing_follows_katz(estimate):
    counts = Counter(gram for gram in itertools.chain(*grams(TRAIN, 2)) if len(gram) == 2)
    unigrams = unigram_distribution(Counter(gram[1] for gram in counts.elements()))
    n = Counter(counts.values())
    assert 6 * n[6] > 5 * n[5]  # With Katz's k = 5, a count of 5 would grow; so k is 4.
    share = 5 * n[5] / n[1]
    ratio = {r: ((r + 1) * n[r + 1] / (r * n[r]) - share) / (1 - share) for r in range(1, 5)}

    def reference(word, history):
        after = followers(counts, history)
        seen = {one: ratio.get(r, 1) * r / sum(after.values()) for one, r in after.items()}
        backoff = (1 - sum(seen.values())) / (1 - sum(map(unigrams.get, seen)))
        return seen.get(word, backoff * unigrams[word])

    assert_agrees(estimate(TRAIN, "good-turing", 2), reference)


@pytest.mark.parametrize("method", METHODS[1:])
def test_unknown_words_get_the_share_of_words_seen_once(estimate, method):
    assert probability(estimate("a a a b c\na a", method, 1), [], "new") == pytest.approx(2 / 9)
    literal = estimate("a a <unk>\na <unk> <unk>", method, 1)
    assert probability(literal, [], "new") == pytest.approx(3 / 8)


def test_blank_lines_and_sentence_marks_in_the_text_change_nothing(cli):
    plain = cli("ngram", stdin="a b\nb\n")
    assert plain.out.startswith("\\data\\\nngram 1=5\nngram 2=4\nngram 3=3\n")
    assert cli("ngram", stdin="\n<s> a b </s>\n \nb </s>\n<s> </s>") == plain


def test_odd_words_survive_the_file(estimate):
    words = ["3\u00a01/4", "\u00a0", "a\u2028b", "\\end\\", "-1.5", "犬", "<UNK>"]
    model = estimate([words], "kneser-ney", 3)
    assert all(word in model for word in words)
    assert min(model.logprobs(words)) > math.log(0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [("\n \n", "<stdin>: there are no sentences"), ("a\nb </s> c", "<stdin>:2: <s> and </s> may")],
)
def test_unusable_text_is_refused(cli, text, message):
    run = cli("ngram", stdin=text)
    assert (run.status, run.out) == (1, "")
    assert run.err.startswith(message)
