"""Commands, questions and short sentences, made by rule from the clauses of other sentences.

People try these first, and treebanks have few. A clause inside a long sentence shows the same
structure, with far more verbs than the treebanks' own commands and questions have.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pcfgtool import Tree
from pcfgtool.prose.abbreviations import word_set
from pcfgtool.trees.tree import with_words

_LONGEST = 9
_QUESTIONS = 2000
_AUXILIARIES = word_set("am is are was were can could will would shall should may might must")
_DO = {"VBP": "do", "VBZ": "does", "VBD": "did"}
_ADVERBS = ["why", "why", "when", "where", "how"]
# What an inflection ends in, and what its stem may end in instead.
_ENDINGS = {
    "VBZ": [("s", ""), ("es", ""), ("ies", "y")],
    "VBD": [("ed", "e"), ("ed", ""), ("ied", "y")],
    "VBG": [("ing", "e"), ("ing", "")],
}


def derived(trees: Sequence[Tree]) -> list[Tree]:
    """Some thousands of each kind."""
    maker = _Maker(trees)
    phrases = [phrase for tree in trees for phrase in _whole_phrases(tree, "VP")]
    clauses = [one for tree in trees for one in _whole_phrases(tree, "S") if _is_simple(one)]
    kinds = [(maker.command, phrases), (maker.statement, clauses), (maker.question, clauses)]
    commands, statements, questions = (
        maker.shuffled(filter(None, map(make, parts))) for make, parts in kinds
    )
    return [*_varied(commands, 0.3), *_varied(statements, 0.6), *questions[:_QUESTIONS]]


def _varied(trees: Sequence[Tree], power: float) -> Iterator[Tree]:
    """Of the trees that begin with one word, so few that rare first words get their turn."""
    groups = defaultdict(list)
    for tree in trees:
        groups[tree.words()[0]].append(tree)
    for group in groups.values():
        yield from group[: math.floor(len(group) ** power)]


class _Maker:
    def __init__(self, trees: Sequence[Tree]) -> None:
        self._chance = random.Random(0)
        tagged = {pair for tree in trees for pair in tree.tagged()}
        self._verbs = {word for word, tag in tagged if tag == "VB"}
        self._nouns = {word for word, tag in tagged if tag == "NN" and len(word) > 3}

    def shuffled(self, trees: Iterator[Tree]) -> list[Tree]:
        distinct = list(dict.fromkeys(trees))
        return self._chance.sample(distinct, len(distinct))

    def command(self, phrase: Tree) -> Tree | None:
        """`... was listing the files` gives `List the files .`"""
        verb, *rest = phrase.children
        if not rest or (verb.label != "VB" and rest[0].label not in ("NP", "PRT")):
            return None
        if not (stem := self._stem(verb)):
            return None
        please = [Tree("INTJ", [Tree("UH", ["please"])])] * (self._chance.random() < 0.03)
        return self._sentence("S", [*please, Tree("VP", [stem, *rest])], "..! ")

    def statement(self, clause: Tree) -> Tree | None:
        """`... when the bell rang` gives `The bell rang .`"""
        is_short = len(clause.words()) <= 6
        return self._sentence("S", list(clause.children), "... ") if is_short else None

    def question(self, clause: Tree) -> Tree | None:
        """`... that the sky is blue` gives `Is the sky blue ?` or `Why is the sky blue ?`"""
        subject, predicate = clause.children
        verb, *rest = predicate.children
        labels, word = [child.label for child in rest], verb.words()[0]
        adverb = Tree("WHADVP", [Tree("WRB", [self._chance.choice(_ADVERBS)])])
        opening = self._chance.choice([None, adverb])
        if word.startswith("'") or {"RB", "CC"} & {*labels}:
            return None
        if rest and (word in _AUXILIARIES or "VP" in labels):
            parts = [verb, subject, *rest]
        elif verb.label in _DO and (stem := self._stem(verb)):
            if labels[:1] == ["NP"] and self._chance.random() < 0.3:
                opening, rest = Tree("WHNP", [Tree("WP", ["what"])]), rest[1:]
            parts = [Tree(verb.label, [_DO[verb.label]]), subject, Tree("VP", [stem, *rest])]
        else:
            return None
        if opening:
            return self._sentence("SBARQ", [opening, Tree("SQ", parts)], "?????? ")
        return self._sentence("SQ", parts, "?????? ")

    def _stem(self, verb: Tree) -> Tree | None:
        """The plain form of a regular verb, if that is a known word."""
        word = verb.words()[0]
        stems = [word] * (verb.label in ("VB", "VBP") and word not in _AUXILIARIES)
        for ending, instead in _ENDINGS.get(verb.label, ()):
            stems += [word.removesuffix(ending) + instead] * word.endswith(ending)
        known = [stem for words in (self._verbs, self._nouns) for stem in stems if stem in words]
        return Tree("VB", known[:1]) if known and known[0].islower() else None

    def _sentence(self, label: str, children: list[Tree], stops: str) -> Tree:
        """It ends with one of `stops`, where a space stands for none."""
        stop = [Tree(".", [sign]) for sign in self._chance.choice(stops).strip()]
        tree = Tree("ROOT", [Tree(label, children + stop)])
        first, *rest = tree.words()
        return with_words(tree, [first[0].upper() + first[1:], *rest])


def _is_simple(clause: Tree) -> bool:
    """Whether it is a subject that begins in lower case, and a finite verb phrase."""
    if [child.label for child in clause.children] != ["NP", "VP"]:
        return False
    is_finite = clause.children[1].children[0].label in (*_DO, "MD")
    return is_finite and clause.words()[0].islower()


def _whole_phrases(tree: Tree, label: str) -> Iterator[Tree]:
    """Short phrases of plain words. Those in a relative clause or a question may have a gap."""
    stack = [tree]
    while stack:
        node = stack.pop()
        if node.is_tag or node.children[0].label.startswith("WH"):
            continue
        stack += [c for c in node.children if (node.label, c.label) != ("NP", "SBAR")]
        if node.label == label and len(words := node.words()) <= _LONGEST:
            yield from [node] * all(word.replace("'", "").isalpha() for word in words)
