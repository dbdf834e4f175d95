"""The ways to print a tree: the choices of `trees --to` and `parse --format`."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from pcfgtool.errors import PcfgError, TooLarge
from pcfgtool.prose.offsets import span_offsets
from pcfgtool.prose.sentences import Sentence
from pcfgtool.text.markup import json_text
from pcfgtool.text.numbers import posterior_text
from pcfgtool.text.tables import tsv_line
from pcfgtool.trees.drawing.text import ascii_art, latex, pretty
from pcfgtool.trees.tree import Tree, flattened, unflattened

if TYPE_CHECKING:  # what only one format needs is imported there, so that `parse` starts sooner
    from pcfgtool.trees.head_rules import HeadRules

_SURE = 0.9  # a drawing shows a node's posterior if it is lower than this


class Entry(NamedTuple):
    """A tree to print, and its place in the input."""

    tree: Tree
    sentence: int  # from 1
    match: int = 0  # from 1 in each sentence; 0 for the sentence's own tree
    start: int = 0  # the number of words before it in the sentence
    place: tuple[str | None, int | None] = None, None  # its file and line
    typed: Sentence | None = None  # the input sentence, if the tree is a parse
    posteriors: Sequence[float] = ()  # of its nodes, in preorder
    confidence: float | None = None
    has_dependencies: bool = False  # whether its phrases stand for those, so need no head rules


class Style(NamedTuple):
    """The options that some output formats need besides the tree."""

    rules: "HeadRules | None" = None
    spreadsheet: bool = True
    offsets: bool = False
    confidence: bool = False


class Output(NamedTuple):
    """An output format: the text for each tree, and one of these layouts.

    - `line`: one line per tree.
    - `block`: several lines, with a blank one between trees.
    - `record`: complete lines that name their sentence, so a blank sentence needs no output.
    - `picture`: no text for a tree alone, since all go into one `picture`.
    - `object`: the JSON of `parse`, which writes it itself since it holds more than trees.
    """

    layout: str
    text: Callable[[Entry, Style], str] = lambda entry, style: ""
    header: Callable[[Style], str] = lambda style: ""
    needs_heads: bool = False
    is_treebank: bool = False

    def written(self, entries: Iterable[Entry], style: Style) -> Iterator[str]:
        """Yield the whole output for some trees, in pieces."""
        if self.layout == "picture":
            yield picture(entry.tree for entry in entries)
            return
        header = before = self.header(style)
        end = "" if self.layout == "record" else "\n"
        for entry in entries:
            try:
                yield before + self.text(entry, style) + end
            except TooLarge as error:
                raise TooLarge(error.message, *entry.place) from None
            before = "\n" if self.layout == "block" else ""
        yield header if before == header else ""  # the header alone, if there were no entries


def picture(trees: Iterable[Tree]) -> str:
    """Draw all the trees in one SVG document."""
    from pcfgtool.trees.drawing.svg import svg

    return svg(trees) + "\n"


def with_doubts(tree: Tree, posteriors: Sequence[float]) -> Tree:
    """A tree to draw, in which each doubtful node has its posterior after its label.

    >>> print(with_doubts(Tree.parse("(S (NP (N we)) (V fish))"), [1, 0.628, 0.95, 0.5]))
    (S (NP 62% (N we)) (V 50% fish))
    """
    if not posteriors:
        return tree
    nodes = [
        (f"{label} {math.floor(100 * value + 1e-4)}%" if value < _SURE else label, *children)
        for (label, *children), value in zip(flattened(tree), posteriors, strict=True)
    ]
    return unflattened(nodes)


def _drawing(draw: Callable[[Tree], str]) -> Callable[[Entry, Style], str]:
    """Adapt a function that draws a tree to serve as an `Output.text`, which shows its doubts."""
    return lambda entry, style: draw(with_doubts(entry.tree, entry.posteriors))


def _plain(draw: Callable[[Tree], str]) -> Callable[[Entry, Style], str]:
    """Adapt a function of a tree alone to serve as an `Output.text`."""
    return lambda entry, style: draw(entry.tree)


def _tagged(tree: Tree) -> str:
    return " ".join(f"{word}/{tag}" for word, tag in tree.tagged())


def _lists(tree: Tree) -> str:
    """A tree as nested JSON lists. The `json` module would recurse over its levels.

    >>> print(_lists(Tree.parse("(S (NP she) ran)")))
    ["S", ["NP", "she"], "ran"]
    """
    parts = []
    stack: list[Tree | str | None] = [tree]
    while stack:
        if (node := stack.pop()) is None:
            parts.append("]")
        elif isinstance(node, str):
            parts.append(f", {json_text(node)}")
        else:
            parts.append(f", [{json_text(node.label)}")
            stack += [None, *node.children[::-1]]
    return "".join(parts).removeprefix(", ")


def _spans_header(style: Style) -> str:
    places = ["file", "char_start", "char_end"] if style.offsets else []
    posterior = ["posterior"] if style.confidence else []
    return tsv_line(["sentence_id", "label", "start", "end", "text", *places, *posterior])


def _spans(entry: Entry, style: Style) -> str:
    typed = entry.typed if style.offsets else None
    if typed and typed.record:
        problem = "--offsets are places in a text, and this is CoNLL-U; leave the flag out"
        raise PcfgError(problem, typed.source, typed.line)
    offsets, lines = typed.offsets if typed else (), []
    posteriors = iter(entry.posteriors)
    for label, start, end, text in entry.tree.spans():
        row = [entry.sentence, label, entry.start + start, entry.start + end, text]
        if typed:
            row += [typed.source, *(typed.start + at for at in span_offsets(offsets, start, end))]
        if style.confidence:
            row.append(posterior_text(next(posteriors, math.nan)))
        lines.append(tsv_line(map(str, row), style.spreadsheet))
    return "".join(lines)


def _conllu(entry: Entry, style: Style) -> str:
    from pcfgtool.trees.conllu import conllu

    name = f"{entry.sentence}-{entry.match}" if entry.match else str(entry.sentence)
    rules = None if entry.has_dependencies else style.rules
    return conllu(entry.tree, name, rules, entry.typed, entry.confidence)


OUTPUTS = {
    "bracket": Output("line", _plain(str), is_treebank=True),
    "pretty": Output("block", _plain(pretty), is_treebank=True),
    "lists": Output("line", _plain(_lists)),
    "words": Output("line", _plain(lambda tree: " ".join(tree.words()))),
    "tagged": Output("line", _plain(_tagged)),
    "ascii": Output("block", _drawing(ascii_art)),
    "svg": Output("picture"),
    "latex": Output("block", _drawing(latex)),
    "spans": Output("record", _spans, _spans_header),
    "conllu": Output("record", _conllu, needs_heads=True),
}
