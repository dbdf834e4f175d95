"""Tags that are odd for their words, and labels that are odd for their children."""

from collections.abc import Iterator

import numpy as np

from pcfgtool.errors import excerpt
from pcfgtool.linting import contexts
from pcfgtool.linting.counts import Array, Counts
from pcfgtool.linting.findings import LEAST_LOG_ODDS, Finding, here, times
from pcfgtool.linting.nodes import PHRASE, TAG, Nodes
from pcfgtool.trees.labels import ROOT

_PRIOR = {TAG: -2.9, PHRASE: -2.3}  # the intercepts that go with the weights of `contexts`
_USUAL, _USUAL_SHARE = 3, 0.1  # a label this frequent in its narrowest context is not examined
_UNSEEN = 0.1  # the probability that is shared among all labels before any is counted


class LabelModel:
    """How well a label suits each node of one sort, TAG or PHRASE, judged by all the others.

    A row is an index of `members`, which has the nodes of that sort.
    """

    def __init__(self, nodes: Nodes, sort: int) -> None:
        self.nodes, self.sort = nodes, sort
        self.members = np.flatnonzero(nodes.sort == sort)
        self.label = nodes.label[self.members]
        of_sort = contexts.of_tags if sort == TAG else contexts.of_phrases
        self._contexts = of_sort(nodes, self.members)
        self.counts = {name: Counts(one.values, self.label) for name, one in self._contexts.items()}

    def scores(self, rows: Array, labels: Array) -> tuple[Array, Array]:
        """The weighted log probabilities of `labels`: as rivals, and as the rows' own."""
        found: dict[str, Array] = {}
        unseen = _UNSEEN / len(self.nodes.labels)
        rival, own = np.zeros(labels.shape), np.zeros(labels.shape)
        for name, context in self._contexts.items():
            wider = np.mean([found[one] for one in context.wider], 0) if context.wider else unseen
            found[name] = self.counts[name].probability(rows, labels, wider)
            rival += context.rival * np.log(found[name])
            own += context.own * np.log(found[name])
        return rival, own

    def best_rivals(self, rows: Array) -> tuple[Array, Array]:
        """For each row, the likeliest other label, and the log odds that it was meant."""
        cited = [name for name, context in self._contexts.items() if context.wording]
        labels = np.array([self.label[rows], *(self.counts[name].rival(rows) for name in cited)])
        rival, own = self.scores(rows, labels)
        rival[labels == labels[0]] = -np.inf
        best = labels[rival.argmax(0), np.arange(len(rows))]
        return best, _PRIOR[self.sort] + rival.max(0) - own[0]

    def evidence(self, row: int, rival: int) -> str:
        """A suggestion of `rival`, with its counts in a context that speaks for it."""
        nodes, node = self.nodes, self.members[row]
        cited = {
            name: (int(counts.count(np.array(row), np.array(rival))), int(counts.same[row]))
            for name, counts in self.counts.items()
            if self._contexts[name].wording
        }

        def strength(name: str) -> tuple[bool, float]:
            """The word, or the children, make the plainest evidence if they are clear."""
            theirs, ours = cited[name]
            return name == "inside" and theirs > 2 * ours, theirs / (ours + 1) ** 2

        theirs, ours = cited[name := max(cited, key=strength)]
        left, right = nodes.name(nodes.left[node]), nodes.name(nodes.right[node])
        subject = self._contexts[name].wording.format(
            sort="word" if self.sort == TAG else "phrase",
            word=excerpt(nodes.words[nodes.word[node]]),
            children=nodes.child_names(node),
            parent=nodes.name(nodes.parent[node]) or ROOT,
            place=f"{left and '... '}{left} _ {right}{right and ' ...'}".strip(),
            first=nodes.name(nodes.first[node]),
            last=nodes.name(nodes.last[node]),
        )
        new, old = nodes.labels[rival], nodes.name(node)
        return f"{new}: {subject} is {new} {times(theirs)}, and {old} {here(ours + 1)}"


def odd_labels(model: LabelModel) -> Iterator[Finding]:
    """Find the nodes that another label would suit better."""
    nodes, narrowest = model.nodes, model.counts["both"]
    is_usual = narrowest.same >= np.maximum(_USUAL, _USUAL_SHARE * narrowest.total)
    rows = np.flatnonzero(~is_usual & ~nodes.is_wrapper[model.members])
    rivals, odds = model.best_rivals(rows)
    for at in np.flatnonzero(odds >= LEAST_LOG_ODDS):
        node = model.members[rows[at]]
        kind = "tag" if model.sort == TAG else "label"
        yield Finding(odds[at], node, kind, model.evidence(rows[at], rivals[at]))
