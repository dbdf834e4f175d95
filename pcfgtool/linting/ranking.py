"""Running every check, and ranking what they find by the odds that it is an error."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.linting import labels, slips, structure
from pcfgtool.linting.findings import LEAST_LOG_ODDS, Finding
from pcfgtool.linting.nodes import NONE, PHRASE, TAG, Nodes
from pcfgtool.linting.reading import Sentence
from pcfgtool.linting.variation import variations


class Row(NamedTuple):
    """A likely error. `sentence_id` counts the trees of all files from 1, malformed ones too."""

    file: str
    line: int
    sentence_id: int
    kind: str
    text: str
    suggestion: str


def lint(sentences: Sequence[Sentence]) -> Iterator[Row]:
    """Yield the likely errors of a treebank, likeliest first, with one row for each."""
    for number, (tree, record) in enumerate(sentences, 1):
        if isinstance(tree, PcfgError):
            line, text, suggestion = structure.malformed(tree, record)
            yield Row(record.source, line, number, "brackets", text, suggestion)
    nodes = Nodes(sentences)
    likely = [finding for finding in _findings(nodes) if finding.log_odds >= LEAST_LOG_ODDS]
    for finding in _distinct(nodes, sorted(likely, key=_rank)):
        source, line, text = nodes.place(finding.node)
        number = int(nodes.sentence[finding.node]) + 1
        yield Row(source, line, number, finding.kind, text, finding.suggestion)


def _findings(nodes: Nodes) -> Iterator[Finding]:
    yield from structure.cut_trees(nodes)
    yield from structure.untagged_words(nodes)
    yield from slips.mistyped_functions(nodes)
    yield from slips.swapped_words(nodes)
    has_tags = structure.has_tags(nodes)
    yield from variations(nodes, has_tags)
    for sort in (TAG, PHRASE) if has_tags else (PHRASE,):
        yield from _of_labels(labels.LabelModel(nodes, sort), has_tags)


def _of_labels(model: labels.LabelModel, has_tags: bool) -> Iterator[Finding]:
    """Without tags, the children of a phrase say too little about its label."""
    yield from slips.mistyped_labels(model)
    if has_tags:
        yield from labels.odd_labels(model)


def _rank(finding: Finding) -> tuple[float, int]:
    """The sort key. Rounding keeps a processor's last digits from deciding a tie."""
    return -round(finding.log_odds, 6), finding.node


def _distinct(nodes: Nodes, ranked: Sequence[Finding]) -> Iterator[Finding]:
    """Leave out each finding that a likelier one explains.

    An error makes its node's parent, sisters and children look odd, and a tag's neighbours too.
    A slip or a missing tag is an error whatever is near it, and says best what ails its own node.
    """
    of_form = {one.node: one for one in reversed(ranked) if one.kind in ("slip", "untagged")}
    explained: set[int] = set()
    reported: set[int] = set()
    for finding in ranked:
        node = finding.node
        finding = of_form.get(node, finding)
        family = {node, nodes.parent[node], *finding.covers} - {NONE}
        is_apart = node in of_form and node not in reported
        if is_apart or explained.isdisjoint(family):
            yield finding
            reported.add(node)
            explained |= family
            if nodes.sort[node] != PHRASE:
                explained.update(nodes.leaf_at[[nodes.start[node] - 1, nodes.end[node]]])
