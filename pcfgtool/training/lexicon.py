"""The smoothed lexicon that every trained model shares.

A model splits each tag into *variants*: by annotation, by latent state, by context. A word keeps
part of its count for the variants that it was seen with, and gives the rest to a class of the words
that are spelled like it, which all variants draw on (see `grammar.lexicon`). A rare word also gives
some to the tags that its spelling suggests.
"""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from scipy import sparse

from pcfgtool.grammar.lexicon import class_symbol
from pcfgtool.grammar.pcfg import UNKNOWN, Pcfg, Rule, Word, normalized, rounded
from pcfgtool.grammar.unknown_words import UnknownWordModel, features, signatures
from pcfgtool.training.unknown_words import Example, Regression, TagCounts, next_tags
from pcfgtool.trees.labels import CARET, UNTAGGED

_RARE = 20  # words up to this count train the tag guesser, and may take unseen tags
_NEW_TAG = 0.6  # the count that such a word sets aside for those tags
_LEAST_NEW_TAG = 0.01  # a guessed tag gets a rule if it has this share of the word's count
_NEXT_TAG = 0.3  # the count that an open word sets aside for its `next_tags`
_LEAST_NEXT_TAG = 0.03  # a next tag gets a rule if it has this count
_CLASS_PRIOR = 8.0  # the weight, in word types, with which a class backs off to the next wider one


@dataclasses.dataclass
class TagWords:
    """The words of one tag, and their grouping into word classes."""

    words: list[str]
    """The words seen with the tag, followed by the words for which it is only guessed."""
    kept: np.ndarray
    """[seen words] The share of each word's count that stays with its own variants."""
    in_class: np.ndarray
    """[words] The count that each word gives to its class."""
    class_of: np.ndarray
    """[words] The index in `classes` of each word's class."""
    classes: list[str]
    """The signatures that have a class, wider ones first."""
    wider: list[int]
    """[classes] The next wider class; -1 for the first."""
    members: sparse.csr_array
    """[classes x seen words] 1 where a word has a class's signature."""
    unknown: np.ndarray
    """[classes] The count for words never seen."""

    @property
    def class_sizes(self) -> np.ndarray:
        """[classes] The total count of each class, from known and unknown words."""
        return np.bincount(self.class_of, self.in_class, len(self.classes)) + self.unknown


class SmoothedLexicon:
    """Each tag's word classes and smoothed counts, from which lexical rules are estimated.

    `backoff` is the count that a word gives to the class of each tag it was seen with. A signature
    has a class of its own if a tag has `class_words` words in it. Words seen at most `open_count`
    times are *open*: they may take unseen tags that similar words have (see `next_tags`).
    """

    def __init__(
        self,
        counts: Mapping[tuple[str, str], float],
        *,
        backoff: float,
        class_words: int = 1 << 30,
        open_count: int = 0,
    ) -> None:
        by_word: dict[str, dict[str, float]] = defaultdict(dict)
        for (tag, word), count in sorted(counts.items()):
            by_word[word][tag] = count
        usual = {w: max(tags, key=tags.__getitem__) for w, tags in sorted(by_word.items())}
        # A word that ever has the hidden tag of an untagged word is given no further tags.
        tagged = {
            word: tags
            for word, tags in by_word.items()
            if not any(tag.startswith(UNTAGGED) for tag in tags)
        }
        weights, guesses, unknown = _guess_tags(tagged, usual)
        further = next_tags(tagged, usual, open_count)
        seen: dict[str, dict[str, tuple[float, float]]] = defaultdict(dict)
        guessed: dict[str, dict[str, float]] = defaultdict(dict)
        for word, tags in by_word.items():
            total, guess = sum(tags.values()), guesses.get(word, {})
            more = {tag: _NEXT_TAG * share for tag, share in further.get(word, {}).items()}
            spare = Counter({tag: _NEW_TAG * share for tag, share in guess.items()}) + Counter(more)
            scale = total / (total + (_NEW_TAG if guess else 0) + sum(more.values()))
            for tag, count in tags.items():
                kept = count / (count + backoff)
                seen[tag][word] = scale * kept, scale * ((1 - kept) * count + spare[tag])
            for tag, count in spare.items():
                is_likely = count >= _LEAST_NEW_TAG * total or more.get(tag, 0) >= _LEAST_NEXT_TAG
                if is_likely and tag not in tags:
                    guessed[tag][word] = scale * count
        self.tags = {
            tag: _group_words(seen[tag], guessed[tag], unknown.get(tag, {}), class_words)
            for tag in sorted(seen)
        }
        sizes = {
            class_symbol(tag, signature): float(f"{count:.6g}")
            for tag, words in self.tags.items()
            for signature, count in zip(words.classes, words.unknown.tolist(), strict=True)
            if count
        }
        self.unknown_words = UnknownWordModel(weights, usual, sizes) if weights else None

    def estimate(self, tag: str, counts: np.ndarray) -> np.ndarray:
        """Estimate the rules of a tag's variants from `counts`, as [seen words x variants].

        Returns P(word | variant) for each seen word, leaving classes aside, and under those rows
        P(class | variant) for each class.
        """
        words = self.tags[tag]
        shares = counts / np.maximum(counts.sum(1, keepdims=True), 1e-300)
        # Count types, not tokens: an unknown word resembles rare words more than frequent ones.
        variants = words.members @ shares
        overall = counts.sum(0) / counts.sum()
        for number, wider in enumerate(words.wider):
            variants[number] += _CLASS_PRIOR * variants[wider] if wider >= 0 else overall
            variants[number] /= variants[number].sum()
        direct, to_class = counts * words.kept[:, None], variants * words.class_sizes[:, None]
        return np.vstack([direct, to_class]) / np.maximum(direct.sum(0) + to_class.sum(0), 1e-300)

    def class_rules(self) -> Iterator[Rule]:
        """The rules that lead from each class to its words."""
        for tag, words in self.tags.items():
            counts: list[dict[str, float]] = [{} for _ in words.classes]
            rows = zip(words.words, words.class_of.tolist(), words.in_class.tolist(), strict=True)
            for word, number, count in rows:
                counts[number][word] = count
            for name, members, unknown in zip(words.classes, counts, words.unknown, strict=True):
                if unknown:
                    members[UNKNOWN] = members.get(UNKNOWN, 0.0) + float(unknown)
                symbol, total = class_symbol(tag, name), sum(members.values())
                yield from (Rule(symbol, (Word(w),), n / total) for w, n in members.items())

    def variant_rules(self, tag: str, counts: Mapping[tuple[str, str], float]) -> Iterator[Rule]:
        """The rules from a tag's variants to its classes and words, weighted by smoothed counts.

        `counts` are by variant and word.
        """
        words, variants = self.tags[tag], sorted({variant for variant, _ in counts})
        columns = {variant: column for column, variant in enumerate(variants)}
        rows = {word: row for row, word in enumerate(words.words[: len(words.kept)])}
        table = np.zeros((len(rows), len(columns)))
        for (variant, word), count in counts.items():
            table[rows[word], columns[variant]] = count
        # The rules for classes come first, so their rows are rolled to the top.
        items: list[str | Word] = [class_symbol(tag, name) for name in words.classes]
        items += map(Word, rows)
        smoothed = np.roll(self.estimate(tag, table) * table.sum(0), len(words.classes), axis=0)
        for column, row in np.argwhere(smoothed.T).tolist():
            yield Rule(variants[column], (items[row],), smoothed.item(row, column))


def smoothed_grammar(
    model: str,
    start: str,
    rules: Iterable[Rule],
    words: Mapping[tuple[str, str], float],
    backoff: float,
) -> Pcfg:
    """Build a whole grammar from the counts of phrasal `rules` and of `words`.

    `words` are counted by variant and word. A variant's name is its tag with any annotations.
    """
    tagged: dict[tuple[str, str], float] = defaultdict(int)
    by_tag: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    for (variant, word), count in words.items():
        tag = variant.partition(CARET)[0]
        tagged[tag, word] += count
        by_tag[tag][variant, word] = count
    lexicon = SmoothedLexicon(tagged, backoff=backoff)
    lexical = [rule for tag in lexicon.tags for rule in lexicon.variant_rules(tag, by_tag[tag])]
    rules = rounded(normalized([*rules, *lexical, *lexicon.class_rules()]))
    return Pcfg(start, rules, model, annotated=True, unknown_words=lexicon.unknown_words)


def _guess_tags(by_word: TagCounts, usual: Mapping[str, str]) -> tuple[TagCounts, ...]:
    """Fit the model that guesses tags from spelling.

    Returns its weights, its tag distribution for each rare word, and for each tag the words that
    represent unknown words. As in Good-Turing estimation, these are the words with the lowest
    count, normally one.
    """
    totals = {word: sum(tags.values()) for word, tags in by_word.items()}
    if not totals:
        return {}, {}, {}
    fewest = min(totals.values())
    rare = {w: features(w, usual) for w in sorted(totals) if totals[w] <= max(_RARE, fewest)}
    examples = [Example(rare[w], by_word[w], (fewest / totals[w]) ** 0.25) for w in rare]
    spelling = Regression(examples)
    weights = spelling.weights()
    unknown: dict[str, dict[str, float]] = {tag: {"": 0.5} for tag in weights["bias"]}
    for word in rare:
        if totals[word] == fewest:
            for tag, count in by_word[word].items():
                if tag in unknown:
                    unknown[tag][word] = count / fewest
    return weights, spelling.guesses(rare), unknown


def _group_words(
    seen: Mapping[str, tuple[float, float]],
    guessed: Mapping[str, float],
    unknown: Mapping[str, float],
    class_words: int,
) -> TagWords:
    """Assign one tag's words to classes by signature. Small classes merge into wider ones."""
    words = [*seen, *guessed]
    chains = {w: signatures(w) if len(seen) >= class_words else ["*"] for w in [*words, ""]}
    # The narrowest signatures choose first; a word counts only toward the class that it ends up in.
    places = dict.fromkeys(seen, 0)
    for length in range(4, -1, -1):
        waiting = [w for w in seen if _ending_length(chains[w][places[w]]) == length]
        sizes = Counter(chains[word][places[word]] for word in waiting)
        for word in waiting:
            places[word] += sizes[chains[word][places[word]]] < class_words
    chosen = {"*", *[chains[word][place] for word, place in places.items()]}
    classes = sorted(chosen, key=lambda name: (_ending_length(name), name))
    numbers = {name: number for number, name in enumerate(classes)}
    paths = {w: [numbers[name] for name in chain if name in numbers] for w, chain in chains.items()}
    wider = dict(p for w in seen for p in zip(paths[w], [*paths[w][1:], -1], strict=True))
    rows = [number for word in seen for number in paths[word]]
    columns = [column for column, word in enumerate(seen) for _ in paths[word]]
    unknown_counts = np.full(len(classes), 0.1 if unknown else 0.0)
    for word, count in unknown.items():
        unknown_counts[paths[word][0]] += count
    return TagWords(
        words,
        kept=np.array([kept for kept, _ in seen.values()]),
        in_class=np.array([*[in_class for _, in_class in seen.values()], *guessed.values()]),
        class_of=np.array([paths[word][0] for word in words]),
        classes=classes,
        wider=[wider[number] for number in range(len(classes))],
        members=sparse.csr_array((np.ones(len(rows)), (rows, columns))),
        unknown=unknown_counts,
    )


def _ending_length(signature: str) -> int:
    """The length of the word ending in a signature; -1 for `*`, the widest signature."""
    return -1 if signature == "*" else len(signature.partition(":")[2])
