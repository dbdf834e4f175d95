"""`pcfgtool evalb`."""

from dataclasses import replace
from typing import Any, NoReturn

import click

from pcfgtool.cli.examples import WithExamples
from pcfgtool.cli.paths import file_names
from pcfgtool.errors import PcfgError
from pcfgtool.evaluation.evalb.inputs import raw_bytes, raw_lines
from pcfgtool.evaluation.evalb.report import TooManyErrors, report
from pcfgtool.evaluation.evalb.sentences import read_sentence
from pcfgtool.evaluation.settings import Settings, leading_number, with_parameters
from pcfgtool.text.overwriting import Use, check_outputs
from pcfgtool.text.writing import open_output


class _Command(WithExamples):
    """A command that passes its arguments on unparsed, since evalb applies options in order."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.params["arguments"] = args
        return []

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        if not incomplete.startswith("-"):
            return file_names(ctx, None, incomplete)
        flags = "-p", "-c", "-e", "-d", "-D", "--help"
        return [CompletionItem(flag) for flag in flags if flag.startswith(incomplete)]


@click.command("evalb", cls=_Command, add_help_option=False, options_metavar="[OPTIONS] GOLD TEST")
def command(arguments: list[str]) -> None:
    """Score the parses in TEST against GOLD, a sentence a line, with the arguments, defaults,
    report and exit statuses of the evalb program.

    \b
    Options, which act from left to right:
      -p PRM  Read a parameter file. Without one, nothing is deleted.
      -c N    The longest sentence in the second summary.  [default: 40]
      -e N    Give up after N + 2 errors.  [default: 10]
      -d      List each sentence's words and brackets.
      -D      Also trace how they are read and matched.
      --help  Show this message and exit.
    """
    try:
        settings, files = _read_arguments(arguments)
        check_outputs([Use(path, "a treebank") for path in files], [Use("-", "the report")])
        sides = raw_lines(files[0], "gold"), raw_lines(files[1], "test")
    except PcfgError as error:
        _complain(str(error))
        raise click.exceptions.Exit(1) from None
    gold, test = ((read_sentence(line, settings) for line in side) for side in sides)
    try:
        with open_output(None) as output:
            lines = report(gold, test, settings, _complain, no_f1="-nan")
            output.buffer.writelines(raw_bytes(f"{line}\n") for line in lines)
    except TooManyErrors:
        raise click.exceptions.Exit(1) from None


def _read_arguments(arguments: list[str]) -> tuple[Settings, list[str]]:
    """Parse evalb's command line into settings and file names, exiting where evalb would."""
    settings, files = Settings(), []
    rest = iter(arguments)
    for argument in rest:
        option = argument[:2]
        if option == "-" or not option.startswith("-"):
            files.append(argument)
        elif option in ("-d", "-D"):
            settings = replace(settings, debug=1 if option == "-d" else 2)
        elif option in ("-c", "-e", "-p"):
            if (value := argument[2:] or next(rest, None)) is None:
                _complain(f"Missing argument: the value of {option}")
            settings = _with_option(settings, option, value or "")
        elif argument == "--help":
            click.echo(click.get_current_context().get_help())
            raise click.exceptions.Exit(0)
        elif option == "-h":
            _usage(1)
        else:
            _usage(0, f"there is no option {argument}")  # 0 is evalb's status for that
    if len(files) < 2:
        _usage(1, "name both GOLD and TEST")
    if files[:2] == ["-", "-"]:
        _usage(1, "only one of the inputs can be standard input")
    return settings, files


def _with_option(settings: Settings, option: str, value: str) -> Settings:
    if option == "-c":
        return replace(settings, cutoff=leading_number(value))
    if option == "-e":
        return replace(settings, max_errors=leading_number(value))
    settings, odd_lines = with_parameters(settings, raw_lines(value, "parameter"))
    for odd in odd_lines:
        if odd.complaint:
            _complain(odd.complaint)
    return settings


def _usage(status: int, problem: str = "") -> NoReturn:
    usage = click.get_current_context().get_help()
    _complain(f"{usage}\n\nError: {problem}" if problem else usage)
    raise click.exceptions.Exit(status)


def _complain(message: str) -> None:
    click.echo(raw_bytes(message), err=True)
