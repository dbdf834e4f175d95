"""Parameters that name files. Each says what it reads or writes, and is checked before any work."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import click

from pcfgtool.cli.examples import WithExamples
from pcfgtool.text.overwriting import Use, check_outputs

Uses: TypeAlias = Callable[[Mapping[str, Any]], Iterable[Use]]
"""From all of a command's parameters to the files that one of them stands for."""


def file_names(ctx: click.Context, param: Any, incomplete: str) -> list[Any]:
    """Leaves it to the shell to complete the name of a file or folder."""
    from click.shell_completion import CompletionItem

    return [CompletionItem(incomplete, type="file")]


class File(click.ParamType):
    """The type of a parameter that names files. Only an output of its `kind` may replace one.

    If it is `piped`, it stands for standard input or output when it is not given. `kind` may
    depend on the other parameters, and so may `companions`, which names files that come with it.
    """

    name = "file"

    def __init__(
        self,
        role: str = "",
        kind: str | Callable[[Mapping[str, Any]], str | None] | None = None,
        *,
        piped: bool = False,
        companions: Uses = lambda given: (),
    ) -> None:
        self._role, self._kind, self._piped, self._companions = role, kind, piped, companions

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
        return file_names(ctx, param, incomplete)

    def uses(self, parameter: click.Parameter, given: Mapping[str, Any]) -> list[Use]:
        value = given[parameter.name or ""]
        paths = [value] if isinstance(value, str) else value or ["-"] * self._piped
        kind = self._kind(given) if callable(self._kind) else self._kind
        role = self._role or (parameter.opts[0] if value else "standard output")
        return [*[Use(path, role, kind) for path in paths], *self._companions(given)]


class Reads(File):
    """Of files or folders that are read."""


class Writes(File):
    """Of a file that is written."""


class Command(WithExamples):
    """A command that begins by checking its outputs."""

    def invoke(self, ctx: click.Context) -> Any:
        inputs: list[Use] = []
        outputs: list[Use] = []
        for parameter in self.params:
            if isinstance(file := parameter.type, File):
                side = inputs if isinstance(file, Reads) else outputs
                side += file.uses(parameter, ctx.params)
        check_outputs(inputs, outputs)
        return super().invoke(ctx)
