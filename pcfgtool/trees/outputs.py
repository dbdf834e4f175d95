"""The ways to print a tree: the choices of `trees --to` and `parse --format`.

What only one of them needs is imported there, so that `parse` starts sooner.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from pcfgtool.errors import TooLarge
from pcfgtool.text.tables import tsv_line
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.drawing.text import ascii_art, latex, pretty
from pcfgtool.trees.labels import NOPARSE
from pcfgtool.trees.tree import Tree, spans_of

if TYPE_CHECKING:
    from pcfgtool.trees.heads import HeadRules


class Entry(NamedTuple):
    """A tree to print, and its place in the input."""

    tree: Tree
    sentence: int  # from 1
    match: int = 0  # from 1 in each sentence; 0 for the sentence's own tree
    start: int = 0  # the words before it
    place: tuple[str | None, int | None] = None, None  # its file and line


class Style(NamedTuple):
    """What some outputs need beside the tree."""

    rules: HeadRules | None = None
    spreadsheet: bool = True


class Output(NamedTuple):
    """Text for each tree, laid out in one of these ways.

    - `line`: a line a tree.
    - `block`: several lines, with a blank one between trees.
    - `record`: lines with their own ends, which name their sentence; so a blank one needs none.
    - `picture`: no text for a tree alone, since all go into one `picture`.
    """

    layout: str
    text: Callable[[Entry, Style], str] = lambda entry, style: ""
    header: str = ""
    needs_heads: bool = False
    is_treebank: bool = False

    def written(self, entries: Iterable[Entry], style: Style) -> Iterator[str]:
        """The whole output, in pieces."""
        if self.layout == "picture":
            yield picture(entry.tree for entry in entries)
            return
        before, end = self.header, "\n" * (self.layout != "record")
        for entry in entries:
            try:
                yield before + self.text(entry, style) + end
            except TooLarge as error:
                raise TooLarge(error.message, *entry.place) from None
            before = "\n" * (self.layout == "block")
        yield self.header * (before == self.header)


def picture(trees: Iterable[Tree]) -> str:
    """An SVG document."""
    from pcfgtool.trees.drawing.svg import svg

    return svg(trees) + "\n"


def _plain(draw: Callable[[Tree], str]) -> Callable[[Entry, Style], str]:
    return lambda entry, style: draw(entry.tree)


def _tagged(tree: Tree) -> str:
    return " ".join(f"{word}/{tag}" for word, tag in tree.tagged())


def _spans(entry: Entry, style: Style) -> str:
    rows = (
        (entry.sentence, label, entry.start + start, entry.start + end, text)
        for label, start, end, text in entry.tree.spans()
    )
    return "".join(tsv_line(map(str, row), style.spreadsheet) for row in rows)


def _conllu(entry: Entry, style: Style) -> str:
    """The format has no sentence without words, so such a tree gives nothing."""
    from pcfgtool.trees.heads import dependencies

    assert style.rules
    tree = entry.tree
    if not (words := list(map(_field, tree.words()))):
        return ""
    tags = {start: node.label for node, start, _ in spans_of(tree) if node.is_tag}
    name = f"{entry.sentence}-{entry.match}" if entry.match else entry.sentence
    lines = [f"# sent_id = {name}", f"# text = {' '.join(words)}"]
    if tree.label == NOPARSE:
        lines.append("# parse = failed")
    for at, head in enumerate(dependencies(tree, style.rules)):
        tag, relation = _field(tags.get(at, "")), "dep" if head else "root"
        lines.append(f"{at + 1}\t{words[at]}\t_\t_\t{tag}\t_\t{head}\t{relation}\t_\t_")
    return "\n".join(lines) + "\n\n"


def _field(text: str) -> str:
    """CoNLL-U has no quoting, and no empty field."""
    return "_".join(split_tokens(text)) or "_"


OUTPUTS = {
    "bracket": Output("line", _plain(str), is_treebank=True),
    "pretty": Output("block", _plain(pretty), is_treebank=True),
    "words": Output("line", _plain(lambda tree: " ".join(tree.words()))),
    "tagged": Output("line", _plain(_tagged)),
    "ascii": Output("block", _plain(ascii_art)),
    "svg": Output("picture"),
    "latex": Output("block", _plain(latex)),
    "spans": Output("record", _spans, tsv_line(["sentence_id", "label", "start", "end", "text"])),
    "conllu": Output("record", _conllu, needs_heads=True),
}
