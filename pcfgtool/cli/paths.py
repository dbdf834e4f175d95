"""Types for parameters that name files, so that inputs and outputs are checked before any work."""

import dataclasses
import glob
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import click

from pcfgtool.cli.examples import WithExamples
from pcfgtool.text.overwriting import Use, check_outputs

Uses: TypeAlias = Callable[[Mapping[str, Any]], Iterable[Use]]
"""A function from all of a command's parameters to the files that one parameter implies."""


def file_names(ctx: click.Context, param: Any, incomplete: str) -> list[Any]:
    """A completion callback that asks the shell to complete the name of a file or folder."""
    from click.shell_completion import CompletionItem

    return [CompletionItem(incomplete, type="file")]


@dataclasses.dataclass(eq=False)
class File(click.ParamType):
    """The type of a parameter that names files.

    `role` describes the files in messages. `kind` names their content, and may be a function of
    all the parameters; an output may overwrite an input only if both have the same kind. With
    `piped`, the parameter defaults to standard input or output. `companions` lists other files
    that are read or written along with these.
    """

    name = "file"
    role: str = ""
    kind: str | Callable[[Mapping[str, Any]], str | None] | None = None
    piped: bool = False
    companions: Uses = lambda given: ()

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
        return file_names(ctx, param, incomplete)

    def uses(self, parameter: click.Parameter, given: Mapping[str, Any]) -> list[Use]:
        """The files that the parameter names or implies, given all the parameters' values."""
        value = given[parameter.name or ""]
        paths = [value] if isinstance(value, str) else value or (["-"] if self.piped else [])
        kind = self.kind(given) if callable(self.kind) else self.kind
        role = self.role or (parameter.opts[0] if value else "standard output")
        return [*[Use(path, role, kind) for path in paths], *self.companions(given)]


class Reads(File):
    """The type of a parameter that names files or folders to read."""

    def expanded(self, value: str | Sequence[str] | None) -> str | Sequence[str] | None:
        """A parameter's value with its wildcards expanded, which Windows leaves to the program."""
        if not isinstance(value, str):
            return value and tuple(file for path in value for file in _matches(path))
        if len(files := _matches(value)) > 1:
            problem = f"{value} matches {len(files)} files, but {self.role} must be one"
            raise click.UsageError(f"{problem} file or folder")
        return files[0]


def _matches(pattern: str) -> list[str]:
    """The paths that match a pattern; or the pattern itself, if it is a path or matches nothing."""
    if pattern == "-" or os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(os.path.expanduser(pattern), recursive=True)) or [pattern]


class Writes(File):
    """The type of a parameter that names a file to write."""


class Command(WithExamples):
    """A command that expands wildcards in its inputs and checks its outputs before it runs."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Refuse a file or text option given twice, since click would silently drop the first."""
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
