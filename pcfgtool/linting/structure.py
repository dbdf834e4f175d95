"""Faults of form: unbalanced brackets, trees that are cut in two, and words without tags."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.linting.findings import LEAST_LOG_ODDS, Finding, times
from pcfgtool.linting.nodes import BARE, CHILDLESS, NONE, PHRASE, TAG, Nodes
from pcfgtool.linting.reading import Record
from pcfgtool.trees.labels import ROOT_LABELS

_SURE = 9.0  # the log odds of a fault of form; they fall as such faults grow frequent
_FEW, _HABIT_SHARE = 8, 0.25  # what is more frequent than both of these is the treebank's habit
_CUT_PRIOR = -8.0  # the log odds that a tree goes on in the next, where the layout says nothing
_HAS_WRAPPER = re.compile(rf"\s*\((?:{'|'.join(sorted(ROOT_LABELS))})\s*\(").match


def _is_habit(count: int, chances: int) -> bool:
    return count > max(_FEW, _HABIT_SHARE * chances)


def malformed(error: PcfgError, record: Record) -> tuple[int, str, str]:
    """The line, text and suggestion for a tree that cannot be read."""
    text, starts = record.text, record.line_starts
    if (extra := text.count(")") - text.count("(")) <= 0:
        line = error.line or record.line
        start = starts[min(max(line - record.line, 0), len(starts) - 1)]
        return line, record.place(start)[1], error.message
    depth = -1 if _HAS_WRAPPER(text) else 0
    for bracket in re.finditer("[()]", text):
        if (depth := depth + (1 if bracket[0] == "(" else -1)) <= 0 and bracket[0] == ")":
            break
    line, shown = record.place(max(text.rfind("(", 0, bracket.start()), 0))
    cause = f"the tree from line {record.line} has {extra} ')' too many, and its sentence ends here"
    return line, shown, f"remove a ')' or add a '(': {cause}"


def has_tags(nodes: Nodes) -> bool:
    """Whether the treebank tags its words, rather than writing them beside phrases."""
    is_beside = (nodes.sort[nodes.left] == PHRASE) | (nodes.sort[nodes.right] == PHRASE)
    return not _is_habit(np.sum(is_beside & (nodes.sort == BARE)), np.sum(nodes.sort == PHRASE))


def untagged_words(nodes: Nodes) -> Iterator[Finding]:
    """Find words with sisters, `(dog)`, and `(NP dog)` where NP is otherwise a phrase."""
    size, is_tag, is_phrase = len(nodes.labels), nodes.sort == TAG, nodes.sort == PHRASE
    as_tag = np.bincount(nodes.label[is_tag], minlength=size)
    as_phrase = np.bincount(nodes.label[is_phrase], minlength=size)
    as_either = as_tag + np.maximum(as_phrase, np.bincount(nodes.written[is_phrase], None, size))
    is_loose = (nodes.sort == BARE) | (is_tag & (as_tag <= _HABIT_SHARE * as_either)[nodes.label])
    if _is_habit(is_loose.sum(), np.sum(nodes.leaf_at != NONE)):
        return
    # A label that often holds bare words is a habit too, as a tag over a word with spaces may be.
    holder = np.where(nodes.sort == BARE, nodes.label[nodes.parent], nodes.written)
    found = np.flatnonzero(is_loose | (nodes.sort == CHILDLESS))
    counts = Counter(holder[found].tolist())
    found = found[[not _is_habit(counts[one], as_either[one]) for one in holder[found]]]
    found = found[np.unique(nodes.sentence[found], return_index=True)[1]]  # each tree's first
    is_model = is_tag & ~is_loose & np.isin(nodes.word, nodes.word[found])
    tags = Counter(zip(nodes.word[is_model].tolist(), nodes.label[is_model].tolist(), strict=True))
    usual = {word: (nodes.labels[tag], count) for (word, tag), count in tags.most_common()[::-1]}
    spaced = set()
    for node in found.tolist():
        word, source = nodes.words[nodes.word[node]], nodes.record(node).source
        if word.isspace():  # one search and replace mends a whole file
            if source in spaced:
                continue
            spaced.add(source)
            suggestion = f"use plain spaces in this file: U+{ord(word[0]):04X} is read as a word"
        elif nodes.word[node] in usual:
            tag, count = usual[nodes.word[node]]
            suggestion = f"({tag} {word}): {excerpt(word)} is {tag} {times(count)}, and bare here"
        elif nodes.sort[node] == CHILDLESS:
            suggestion = f"add a tag or a word: ({word}) has only one of them"
        else:
            suggestion = f"add a tag: {excerpt(word)} has none, here or elsewhere"
        yield Finding(_SURE - 1.5 * math.log(len(found)), node, "untagged", suggestion)


def cut_trees(nodes: Nodes) -> Iterator[Finding]:
    """Find the sentences that go on after their last bracket, by their layout and their labels."""
    is_top = ((nodes.parent == NONE) | nodes.is_wrapper[nodes.parent]) & ~nodes.is_wrapper
    tops = np.flatnonzero(is_top & (nodes.end > nodes.start) & (nodes.label != NONE)).tolist()
    label, ending = nodes.label, nodes.label[nodes.last]
    at_top = Counter(label[tops].tolist())
    ends = Counter(zip(label[tops].tolist(), ending[tops].tolist(), strict=True))
    follows = Counter(zip(*label[[nodes.parent, nodes.left]].tolist(), label.tolist(), strict=True))
    pairs = [pair for pair in itertools.pairwise(tops) if _are_neighbours(nodes, *pair)]
    joints = [_joint(nodes, *pair) for pair in pairs]
    frequency = Counter(joints)
    pieces: list[int] = []
    for (first, second), joint in zip(pairs, joints, strict=True):
        whole, piece = (label[first], ending[first]), label[second]
        goes_on = (follows[*whole, piece] + 0.1) / (ends[whole] + 1)
        odds = _CUT_PRIOR + math.log(goes_on * len(tops) / at_top[piece])
        # A sentence whose wrapper is merely missing or mistyped is no piece of the one before.
        inner = label[nodes.first[second]] if nodes.first[second] == nodes.last[second] else NONE
        is_whole = joint == "no wrapper" and _is_habit(at_top[piece] + at_top[inner], len(tops))
        if joint and not is_whole and not _is_habit(frequency[joint], len(tops)):
            odds = max(odds, _SURE - math.log(frequency[joint] * at_top[piece]) / 2)
        elif odds < LEAST_LOG_ODDS:
            continue
        if pieces[-1:] == [first]:  # a further piece, which the last finding covers
            pieces.append(second)
            continue
        edge = [first]
        while nodes.last[edge[-1]] != NONE:
            edge.append(nodes.last[edge[-1]])
        pieces, rest = [*edge, nodes.parent[first], second], nodes.name(second)
        name, last = nodes.name(first), nodes.name(nodes.last[first])
        evidence = f"{rest} is a whole sentence {times(at_top[piece])} in {len(tops):,}"
        if (count := follows[*whole, piece]) > at_top[piece]:
            evidence += f", and follows {last} in {name} {times(count)}"
        suggestion = f"close {name} later, to take in the {rest} after it: {evidence}"
        yield Finding(odds, edge[-1], "cut", suggestion, pieces)


def _are_neighbours(nodes: Nodes, first: int, second: int) -> bool:
    """Whether two top nodes are in one file, with no other tree between them."""
    is_next = nodes.sentence[second] <= nodes.sentence[first] + 1
    return is_next and nodes.record(first).source == nodes.record(second).source


def _joint(nodes: Nodes, first: int, second: int) -> str:
    """The sign in the layout, if there is one, that two top nodes belong together."""
    if nodes.sentence[first] == nodes.sentence[second]:
        return "one wrapper"
    if nodes.parent[second] != NONE:
        return ""
    if nodes.record(first) is nodes.record(second):
        return "one record"
    return "no wrapper" if nodes.parent[first] != NONE else ""
