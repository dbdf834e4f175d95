"""Parameters that name files. Each says what it reads or writes, and is checked before any work."""

import glob
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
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

    def expanded(self, value: str | Sequence[str] | None) -> str | Sequence[str] | None:
        """A parameter's value with its wildcards expanded, which Windows leaves to the program."""
        if not isinstance(value, str):
            return value and tuple(file for path in value for file in _matches(path))
        if len(files := _matches(value)) > 1:
            problem = f"{value} matches {len(files)} files, but {self._role} must be one"
            raise click.UsageError(f"{problem} file or folder")
        return files[0]


def _matches(pattern: str) -> list[str]:
    """The name of a file stands for itself, and so does a pattern that fits none."""
    if pattern == "-" or os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(os.path.expanduser(pattern), recursive=True)) or [pattern]


class Writes(File):
    """Of a file that is written."""


class Command(WithExamples):
    """A command that begins by checking its outputs."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Refuse a second file or column under one flag, where click would drop the first."""
        given = [] if ctx.resilient_parsing else self.make_parser(ctx).parse_args(list(args))[2]
        for option in given:
            names_something = isinstance(option.type, File) or option.type is click.STRING
            if names_something and not option.multiple and given.count(option) > 1:
                raise click.UsageError(f"{option.opts[-1]} is given twice; give it once", ctx)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        inputs: list[Use] = []
        outputs: list[Use] = []
        for parameter in self.params:
            if isinstance(file := parameter.type, Reads) and parameter.name:
                ctx.params[parameter.name] = file.expanded(ctx.params[parameter.name])
            if isinstance(file, File):
                side = inputs if isinstance(file, Reads) else outputs
                side += file.uses(parameter, ctx.params)
        check_outputs(inputs, outputs)
        return super().invoke(ctx)
