"""`pcfgtool grammar`: the subcommands `check`, `cnf` and `convert`."""

import os
from collections.abc import Mapping
from typing import Any

import click

from pcfgtool.cli import options
from pcfgtool.cli.examples import Group
from pcfgtool.cli.paths import Command, Reads, file_names
from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar import checking
from pcfgtool.grammar.formats.bitpar import lexicon_beside
from pcfgtool.grammar.formats.reading import SUM_REMEDY, Source
from pcfgtool.grammar.formats.registry import FORMATS, read_source
from pcfgtool.grammar.formats.rewriting import check_rewrite
from pcfgtool.grammar.normal_form import normal_form
from pcfgtool.grammar.normal_form_steps import step_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.models.registry import MODELS, model_of
from pcfgtool.text.files import read_bytes, source_name
from pcfgtool.text.overwriting import Use, is_replaced, would_lose
from pcfgtool.text.writing import open_output, write_lines


def _lexicon_read(given: Mapping[str, Any]) -> list[Use]:
    """The lexicon file that the command reads, if any, for the check against overwriting."""
    if not _has_lexicon(given["source"]):
        return []
    return [Use(_lexicon(given["path"] or "-", given["lexicon"]), "the lexicon")]


def _lexicon_written(given: Mapping[str, Any]) -> list[Use]:
    """The lexicon file that the command writes, if any, for the check against overwriting."""
    if not _has_lexicon(given["target"]):
        return []
    return [Use(_lexicon(given["output"] or "-", _new_lexicon(given)), "the new lexicon")]


def _new_lexicon(given: Mapping[str, Any]) -> str | None:
    """The value of `--lexicon` if it names a file to write, and None if it names one to read."""
    return None if _has_lexicon(given["source"]) else given["lexicon"]


def _kind(given: Mapping[str, Any]) -> str | None:
    """The kind of output; None for a lossy format, which is never allowed to replace an input."""
    return "grammar" if given["target"] in ("pcfgtool", "nltk") and not given.get("steps") else None


_grammar = Reads("the grammar", "grammar", piped=True, companions=_lexicon_read)
_input = options.together(
    click.argument("path", metavar="FILE", required=False, type=_grammar),
    options.format_option("source", FORMATS, "The grammar's format"),
    options.weights,
    click.option(
        "--lexicon",
        metavar="FILE",
        shell_complete=file_names,
        help="BitPar's lexicon.  [default: the grammar file's name, ending in .lex]",
    ),
)
_WRITERS = {name: one.write for name, one in FORMATS.items() if one.write}
_target = options.together(
    options.choice("--to target", _WRITERS, "The format to write."),
    options.common_for(_kind, companions=_lexicon_written),
)


@click.group("grammar", cls=Group)
def command() -> None:
    """Check a grammar, or rewrite it in normal form or another format."""


@command.command(cls=Command)
@_input
@options.common
def check(output: str | None, **given: Any) -> None:
    """Report sums, useless symbols, cycles, consistency and expected length.

    The exit status is 1 if some symbol's weights do not sum to one (unless --as-written), if the
    grammar derives no sentence, or if a weighted grammar is inconsistent.
    """
    grammar, name = _read(lenient=True, **given)
    findings = checking.check(grammar)
    write_lines(output, [*checking.report(findings), *model_of(grammar).describe(grammar)])
    if findings.faults:
        has_wrong_sums = findings.wrong_sums and not grammar.is_unnormalized
        remedy = f"; fix the weights, or {SUM_REMEDY}" if has_wrong_sums else ""
        raise PcfgError(f"the grammar fails: {', and '.join(findings.faults)}{remedy}", name)


@command.command(cls=Command)
@_input
@options.flag("--steps", "Show the grammar after each step, with what changed.")
@_target
def cnf(output: str | None, steps: bool, **given: Any) -> None:
    """Rewrite in Chomsky normal form, keeping every sentence's probability."""
    if steps and options.is_given("target"):
        raise click.UsageError("--steps is for reading, and has one format; leave out --to")
    grammar, name = _read(**given)
    try:
        if steps:
            return write_lines(output, list(step_lines(grammar)))
        normal = normal_form(grammar)
    except PcfgError as error:
        raise PcfgError(error.message, error.source or name) from None
    if is_replaced([given["path"] or "-"], output) and {*grammar.rules} - {*normal.rules}:
        raise would_lose("the rules that are not in normal form", output or "")
    _write(normal, output, given)


@command.command(cls=Command)
@_input
@_target
def convert(output: str | None, **given: Any) -> None:
    """Rewrite in the format of pcfgtool, NLTK, BitPar or Johnson's inside-outside."""
    _write(_read(**given)[0], output, given)


def _read(
    path: str | None, source: str | None, lexicon: str | None, target: str = "pcfgtool", **how: Any
) -> tuple[Pcfg, str]:
    """The grammar, and the name of its file for messages."""
    options.check_weights(how["as_written"], how["normalize"])
    if lexicon is not None and not (_has_lexicon(source) or _has_lexicon(target)):
        raise click.UsageError("--lexicon goes with the format bitpar")
    (path,) = options.inputs_or_usage([] if path is None else [path])
    lexicon = _lexicon(path, lexicon) if _has_lexicon(source) else ""
    grammar = read_source(Source(path, MODELS, lexicon=lexicon, format=source, **how))
    return grammar, source_name(path)


def _has_lexicon(name: str | None) -> bool:
    return name is not None and FORMATS[name].has_lexicon


def _write(grammar: Pcfg, path: str | None, given: Mapping[str, Any]) -> None:
    lines = _WRITERS[given["target"]](grammar)
    if _has_lexicon(given["target"]):
        return _write_with_lexicon(lines[0], lines[1], path, _new_lexicon(given))
    if path and is_replaced([given["path"] or "-"], path):
        check_rewrite(path, given["encoding"], lines := list(lines))
    write_lines(path, lines)


def _write_with_lexicon(
    rules: list[str], words: list[str], path: str | None, given: str | None
) -> None:
    """Write BitPar's two files. `given` is the lexicon's path, if the user named one."""
    lexicon = _lexicon(path or "-", given)
    text = "".join(f"{line}\n" for line in words).encode()
    if given is None and os.path.isfile(lexicon) and read_bytes(lexicon) not in (text, b""):
        problem = "the lexicon would replace this file, which was not named"
        raise PcfgError(f"{problem}; name it or another with --lexicon, or remove it", lexicon)
    # Neither file is replaced unless both can be opened.
    with open_output(path) as output:
        write_lines(lexicon, words)
        output.writelines(f"{line}\n" for line in rules)
    if given is None:
        notice(f"the lexicon is in {lexicon}")


def _lexicon(path: str, lexicon: str | None) -> str:
    """The path of the lexicon: the one named, or else the default beside the grammar file."""
    lexicon = lexicon_beside(path) if lexicon is None else lexicon
    if lexicon is None or os.path.realpath(lexicon) == os.path.realpath(path):
        raise click.UsageError("BitPar keeps words in a second file; name it with --lexicon")
    return lexicon
