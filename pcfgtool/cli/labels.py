"""`pcfgtool labels`."""

import re
from collections.abc import Iterator, Sequence

import click

from pcfgtool.cli import options
from pcfgtool.cli.paths import Command
from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.prose.sentences import argument_text
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.drawing import glossary
from pcfgtool.trees.drawing.layout import aligned_lines


class _Command(Command):
    """A command that accepts labels such as `-none-`, which look like the options `-n -o ne-`.

    Each label gets a leading space, so that click does not parse it as an option.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        def protected(before: str, word: str) -> str:
            is_option = re.match("-[-hoq]", word) and not glossary.look_up(word)[0].meaning
            return word if is_option or before in ("-o", "--output") else f" {word}"

        return super().parse_args(ctx, list(map(protected, ["", *args], args)))


@click.command("labels", cls=_Command)
@click.argument("labels", nargs=-1, metavar="[LABEL]...")
@options.output
@options.quiet
def command(labels: tuple[str, ...], output: str | None) -> None:
    """Say what the Penn Treebank's tags and phrase labels mean: those named, or all of them.

    A LABEL may be as trees show it, such as VBZ, -LRB-, NP-SBJ-1 or 'NP[dog]'. In an example,
    square brackets mark the words that have the label.
    """
    if not labels:
        write_lines(output, _listing())
        return
    typed = [word for label in labels for word in argument_text(label).split() or [""]]
    parts = [part for label in typed for part in glossary.look_up(label)]
    if known := [part for part in parts if part.meaning]:
        write_lines(output, _lines(known))
    if unknown := dict.fromkeys(part.label for part in parts if not part.meaning):
        problem = f"no such Penn Treebank label: {', '.join(map(_with_matches, unknown))}"
        raise PcfgError(f"{problem}; for the whole list, run: pcfgtool labels")


def _with_matches(label: str) -> str:
    """Quote an unknown label, with any similar labels as suggestions."""
    near = glossary.near_matches(label)
    return f"{excerpt(label)} (try {' '.join(near)})" if near else excerpt(label)


def _lines(glosses: Sequence[glossary.Gloss]) -> list[str]:
    return aligned_lines([(gloss.label, gloss.meaning, gloss.example) for gloss in glosses], "  ")


def _listing() -> Iterator[str]:
    for number, (title, group) in enumerate(glossary.groups().items()):
        if number:
            yield ""
        yield title
        yield from (f"  {line}" for line in _lines(group))
