"""Learning from a treebank how it splits text into tokens, and tokens into words."""

import dataclasses
import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pcfgtool.prose import learned
from pcfgtool.prose.learned import PRIOR, LearnedTokenizer, Window
from pcfgtool.prose.typography import in_ascii
from pcfgtool.text.conllu import Token, as_word, text_of
from pcfgtool.trees.dependencies import Annotated
from pcfgtool.trees.labels import unescape
from pcfgtool.trees.tree import Tree

_EPOCHS = 5
_STEP = PRIOR // 10  # the least change in a feature's weight at a mistake
_MOST_REPEATS = 20  # of one example, since more would only slow the training
_LEAST_FOR_ENDING = 3  # the tokens that an ending must split rightly, beyond those that it spoils

_Readings: TypeAlias = dict[str, Counter[tuple[str, ...]]]  # how often a token had some words
_Words: TypeAlias = dict[str, tuple[str, ...]]  # the words of each token


class _Example(NamedTuple):
    """A yes-or-no question about a window, with its usual answer and the treebank's."""

    features: Callable[[Window], list[str]]
    window: Window
    usual: bool
    answer: bool


def train_tokenizer(trees: Sequence[Tree]) -> LearnedTokenizer:
    """The tokenizer of some trees. Those from CoNLL-U know their spacing and multiword tokens."""
    sentences = list(map(_tokens_of, trees))
    if all(token.space for tokens in sentences for token in tokens[:-1]):
        sentences = list(map(_with_punctuation_attached, sentences))
    has_spaced = any(len(token.form.split()) > 1 for tokens in sentences for token in tokens)
    examples: Counter[_Example] = Counter()
    readings: _Readings = defaultdict(Counter)
    for number, tokens in enumerate(sentences):
        atoms, spans = learned.atoms_of(text_of(tokens))
        whole = list(_of_whole_atoms(tokens, spans))
        # Some text has no capitals, so one sentence in four is followed by none.
        following = atoms[0].lower() if atoms and number % 4 == 3 else ""
        for example in _examples(learned.windows(atoms, following), spans, whole):
            if has_spaced or example.window[2][0] != " ":
                examples[example] += 1
        for form, words, _ in whole:
            readings[in_ascii(as_word(form))][tuple(map(in_ascii, words))] += 1
    usual = _in_lower_case(readings)
    tokenizer = LearnedTokenizer(weights=_perceptron(examples), endings=_endings(usual))
    return _with_multiwords(tokenizer, [usual, _commonest(readings)])


def _tokens_of(tree: Tree) -> list[Token]:
    if isinstance(tree, Annotated):
        return tree.record.tokens()
    return [Token(word, [word], " ") for word in map(unescape, tree.words())]


def _with_punctuation_attached(tokens: list[Token]) -> list[Token]:
    """A guess at the spacing of a sentence, for a treebank that does not record it."""
    spaces = ["" if after.form in ",.;:?!)" else " " for after in tokens[1:]]
    return [token._replace(space=gap) for token, gap in zip(tokens, [*spaces, ""], strict=False)]


def _of_whole_atoms(tokens: Sequence[Token], spans: Sequence[tuple[int, int]]) -> Iterator[Token]:
    """The tokens, with those that share an atom, as `do` and `n't` may, as one multiword token."""
    inside = {at for start, end in spans for at in range(start + 1, end)}
    words: list[str] = []
    end, form = 0, ""
    for token in tokens:
        form, end = form + token.form, end + len(token.form)
        words += token.words
        if end not in inside:
            yield Token(form, words, token.space)
            form, words = "", []
        end += len(token.space)


def _examples(
    windows: Iterable[Window], spans: Sequence[tuple[int, int]], tokens: Sequence[Token]
) -> Iterator[_Example]:
    """An example for each gap of a sentence, and for each period that a space follows."""
    lengths = (len(token.form) + len(token.space) for token in tokens)
    starts = set(itertools.accumulate(lengths))
    for at, (window, (start, _)) in enumerate(zip(windows, spans[1:], strict=False), 2):
        is_joined = start not in starts
        yield _Example(learned.gap_features, window, learned.usually_joined(window), is_joined)
        if learned.is_stop(window):
            yield _Example(learned.stop_features, window, False, at < len(spans))


def _perceptron(counts: Counter[_Example]) -> dict[str, int]:
    """The weights of an averaged perceptron (Freund and Schapire, 1999), beside a fixed prior."""
    examples = [one for one, count in counts.items() for _ in range(min(count, _MOST_REPEATS))]
    chance, total = random.Random(0), _EPOCHS * len(examples)
    weights: dict[str, int] = defaultdict(int)
    sums: dict[str, int] = defaultdict(int)  # of each weight over all the steps, even those to come
    order = (one for _ in range(_EPOCHS) for one in chance.sample(examples, len(examples)))
    for step, (features_of, window, usual, answer) in enumerate(order):
        features, sign = features_of(window), 1 if answer else -1
        score = sum([weights.get(one, 0) for one in features]) + (PRIOR if usual else -PRIOR)
        if sign * score < PRIOR // 2:
            # The change mends the mistake at once, so a small treebank's one `Sr.` is learned.
            change = sign * max(_STEP, (PRIOR - sign * score) // len(features))
            for feature in features:
                weights[feature] += change
                sums[feature] += change * (total - step)
    means = {feature: round(value / total) for feature, value in sorted(sums.items())}
    return {feature: mean for feature, mean in means.items() if mean}


def _endings(usual: _Words) -> dict[str, Sequence[str]]:
    """The endings by which most tokens are split alike, as `-se` splits `encontra-se`.

    A longer ending is kept only where it corrects the shorter ones.
    """
    endings: dict[str, Sequence[str]] = {}
    tokenizer = LearnedTokenizer(endings=endings)
    for size in range(2, learned.LONGEST_ENDING + 1):
        votes: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        right: Counter[str] = Counter()
        for token, words in usual.items():
            if len(token) >= size + 2:
                stem, ending = token[:-size], token[-size:]
                right[ending] += tuple(tokenizer.words_of(token)) == words
                if words[0].startswith(stem):
                    votes[ending][f"-{words[0][len(stem) :]}", *words[1:]] += 1
        for ending, counts in sorted(votes.items()):
            ((best, count),) = counts.most_common(1)
            if count - right[ending] >= _LEAST_FOR_ENDING:
                endings[ending] = best
    return endings


def _commonest(readings: _Readings) -> _Words:
    return {token: counts.most_common(1)[0][0] for token, counts in readings.items()}


def _in_lower_case(readings: _Readings) -> _Words:
    """The commonest words of each token, with case ignored."""
    merged: _Readings = defaultdict(Counter)
    for token, counts in readings.items():
        for words, count in counts.items():
            merged[token.lower()][tuple(map(str.lower, words))] += count
    return _commonest(merged)


def _with_multiwords(tokenizer: LearnedTokenizer, tables: Iterable[_Words]) -> LearnedTokenizer:
    """The tokenizer with the words of each token that it would split otherwise, table by table."""
    multiwords: dict[str, Sequence[str]] = {}
    tokenizer = dataclasses.replace(tokenizer, multiwords=multiwords)
    for token, words in (pair for table in tables for pair in sorted(table.items())):
        if token and all(words) and tuple(tokenizer.words_of(token)) != words:
            multiwords[token] = words
    return tokenizer
