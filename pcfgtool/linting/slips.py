"""Rare labels and function tags that look like slips for common ones."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from pcfgtool.linting.findings import Finding, here, times
from pcfgtool.linting.labels import LabelModel
from pcfgtool.linting.nodes import PHRASE, TAG, Nodes, function_tags

_RARE = 6  # a label that is seen more often is taken to be meant
_TIMES_AS_COMMON = 3  # how much commoner than a slip the intended label is
_LONGEST = 30  # characters; comparing spellings takes the square of this
_COMPARED = 8  # the commonest labels that are tried for each shortened spelling
# Real labels often differ by a letter, but seldom by case, order or a doubled letter alone.
_SAME_BUT_CASE, _SAME_LETTERS, _ONE_LETTER = 7.4, 5.5, 3.0
_PER_LOG_COUNT = -2.1  # a slip is seldom repeated
# The prior log odds; the weights of the common label's fit to the nodes, and of its log count.
_WEIGHTS = {TAG: (-6.7, 1.3, 0.67), PHRASE: (-3.0, 0.9, 0.2)}
_FUNCTION_PRIOR = -7.0


def likeness(slip: str, label: str) -> float:
    """The log odds that `slip` gains by being spelled like `label`; 0 if two edits are needed.

    >>> likeness("Np", "NP") > likeness("PN", "NP") > likeness("MP", "NP") > likeness("PX", "NP")
    True
    """
    slip, label = slip.casefold(), label.casefold()
    if slip == label:
        return _SAME_BUT_CASE
    if _shortened(slip).isdisjoint(_shortened(label)):
        return 0
    if set(slip) == set(label):
        return _SAME_LETTERS
    return _ONE_LETTER if len(slip) != len(label) or sum(map(str.__ne__, slip, label)) == 1 else 0


def _shortened(label: str) -> set[str]:
    """A label whole and without each letter. Labels that are one edit apart share one of these."""
    label = label[:_LONGEST].casefold()
    return {label, *(label[:at] + label[at + 1 :] for at in range(len(label)))} - {""}


def _lookalikes(counts: Mapping[str, int]) -> Iterator[tuple[str, str, float, str]]:
    """Yield a rare label, a common one like it, the log odds by spelling, and a suggestion."""
    index = defaultdict(list)
    for label in sorted(counts, key=lambda label: -counts[label]):
        for key in _shortened(label):
            index[key].append(label)
    for slip, count in counts.items():
        for label in sorted({one for key in _shortened(slip) for one in index[key][:_COMPARED]}):
            is_rare = count <= min(_RARE, counts[label] / _TIMES_AS_COMMON)
            if is_rare and (odds := likeness(slip, label)):
                evidence = f"{label} occurs {times(counts[label])}, and {slip} {here(count)}"
                yield slip, label, odds + _PER_LOG_COUNT * math.log(count), f"{label}: {evidence}"


def mistyped_labels(model: LabelModel) -> Iterator[Finding]:
    """Find the rare labels whose nodes would suit a common label of similar spelling."""
    # A common tag is no misspelling where it labels a phrase, so both sorts of node are counted.
    names, frequency = model.nodes.labels, np.bincount(model.nodes.label)
    numbers = {names[number]: number for number in np.unique(model.label)}
    rows_of = defaultdict(list)
    for row in np.flatnonzero(frequency[model.label] <= _RARE):
        rows_of[names[model.label[row]]].append(row)
    pairs = list(_lookalikes({name: frequency[number] for name, number in numbers.items()}))
    trials = [(row, numbers[label]) for slip, label, *_ in pairs for row in rows_of[slip]]
    fits = iter(model.scores(*np.array(trials, int).reshape(-1, 2).T)[0])
    prior, per_fit, per_log_count = _WEIGHTS[model.sort]
    for slip, label, odds, suggestion in pairs:
        fit = sum(next(fits) for _ in rows_of[slip]) / len(rows_of[slip])
        odds += prior + per_fit * fit + per_log_count * math.log(frequency[numbers[label]])
        yield from (
            Finding(odds, node, "slip", suggestion) for node in model.members[rows_of[slip]]
        )


def swapped_words(nodes: Nodes) -> Iterator[Finding]:
    """Find the leaves such as `(the DT)`, whose tag is otherwise a word and whose word is a tag."""
    leaves = np.flatnonzero(nodes.sort == TAG)
    counts = np.bincount(nodes.label[leaves], minlength=len(nodes.labels))
    as_tag = dict(zip(nodes.labels, counts.tolist(), strict=True))
    for node in leaves[counts[nodes.label[leaves]] == 1].tolist():
        word, tag = nodes.name(node), nodes.words[nodes.word[node]]
        if (count := as_tag.get(tag, 0)) >= _TIMES_AS_COMMON and any(map(str.isalnum, tag)):
            evidence = f"{tag} is a tag {times(count)}, and {word} only here"
            yield Finding(_SAME_LETTERS, node, "slip", f"({tag} {word}): {evidence}")


def mistyped_functions(nodes: Nodes) -> Iterator[Finding]:
    """Find the rare function tags, as in NP-SJB, that resemble one that their label often has."""
    functions = [function_tags(label) for label in nodes.labels]
    has_some = np.array(list(map(bool, functions)))[nodes.written] & (nodes.sort == PHRASE)
    places = defaultdict(list)
    for node in np.flatnonzero(has_some).tolist():
        for function in functions[nodes.written[node]]:
            places[function].append(node)
    labels = {function: Counter(nodes.label[some].tolist()) for function, some in places.items()}
    counts = {function: len(some) for function, some in places.items()}
    for slip, meant, odds, suggestion in _lookalikes(counts):
        for node in places[slip]:
            if count := labels[meant][nodes.label[node]]:
                yield Finding(_FUNCTION_PRIOR + odds + math.log(count), node, "slip", suggestion)
