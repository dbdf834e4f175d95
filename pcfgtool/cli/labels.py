"""`pcfgtool labels`."""

import itertools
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
    """A space before `-none-` keeps it from being read as the options `-n` and `-o ne-`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        def is_label(before: str, word: str) -> bool:
            is_option = re.match("-[-hoq]", word) and not glossary.look_up(word)[0].meaning
            return not is_option and before not in ("-o", "--output")

        pairs = itertools.pairwise(["", *args])
        return super().parse_args(ctx, [" " * is_label(*pair) + pair[1] for pair in pairs])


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
        problem = f"no such label in Penn's style: {', '.join(map(_with_matches, unknown))}"
        raise PcfgError(f"{problem}; for the whole list, run: pcfgtool labels")


def _with_matches(label: str) -> str:
    near = glossary.near_matches(label)
    return excerpt(label) + f" (try {' '.join(near)})" * bool(near)


def _lines(glosses: Sequence[glossary.Gloss]) -> list[str]:
    return aligned_lines([(gloss.label, gloss.meaning, gloss.example) for gloss in glosses], "  ")


def _listing() -> Iterator[str]:
    for number, (title, group) in enumerate(glossary.groups().items()):
        yield from [""] * (number > 0)
        yield title
        yield from (f"  {line}" for line in _lines(group))
