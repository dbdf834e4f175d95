"""`pcfgtool grammar`."""

import os
import re

import click

from pcfgtool.cli import options
from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar import checking, exporting, importing
from pcfgtool.grammar.model import Grammar
from pcfgtool.grammar.normal_form import normal_form
from pcfgtool.grammar.reading import read_grammar
from pcfgtool.grammar.writing import grammar_lines
from pcfgtool.text.files import open_output, source_name, write_lines


def _format_option(flag: str, name: str, help: str) -> options.Decorator:
    formats = click.Choice(["pcfgtool", "nltk", "bitpar", "johnson"])
    return click.option(flag, name, type=formats, default="pcfgtool", show_default=True, help=help)


_input = options.together(
    click.argument("path", metavar="FILE", required=False),
    _format_option("--from", "source", "The format to read."),
    click.option("--normalize", is_flag=True, help="Scale each symbol's weights to sum to one."),
    click.option(
        "--lexicon",
        metavar="FILE",
        help="BitPar's lexicon.  [default: the grammar file's name, ending in .lex]",
    ),
)
_target = _format_option("--to", "target", "The format to write.")


@click.group("grammar")
def command() -> None:
    """Check a grammar, or rewrite it in normal form or another format."""


@command.command()
@_input
@options.common
def check(
    path: str | None,
    source: str,
    normalize: bool,
    lexicon: str | None,
    output: str | None,
    encoding: str | None,
) -> None:
    """Report sums, useless symbols, cycles, consistency and expected length.

    The exit status is 1 if some symbol's weights do not sum to one, if there is no sentence, or if
    a weighted grammar is inconsistent.
    """
    path = _path(path, lexicon, source)
    findings = checking.check(_read(path, source, lexicon, encoding, normalize, lenient=True))
    write_lines(output, checking.report(findings))
    if findings.faults:
        raise PcfgError(f"the grammar fails: {', and '.join(findings.faults)}", source_name(path))


@command.command()
@_input
@_target
@options.common
def cnf(
    path: str | None,
    source: str,
    normalize: bool,
    lexicon: str | None,
    target: str,
    output: str | None,
    encoding: str | None,
) -> None:
    """Rewrite in Chomsky normal form, keeping every sentence's probability."""
    path = _path(path, lexicon, source, target)
    grammar = _read(path, source, lexicon, encoding, normalize)
    try:
        grammar = normal_form(grammar)
    except PcfgError as error:
        raise PcfgError(error.message, source_name(path)) from None
    _write(grammar, output, target, None if source == "bitpar" else lexicon)


@command.command()
@_input
@_target
@options.common
def convert(
    path: str | None,
    source: str,
    normalize: bool,
    lexicon: str | None,
    target: str,
    output: str | None,
    encoding: str | None,
) -> None:
    """Rewrite in the format of NLTK, BitPar or Johnson's inside-outside, or back."""
    path = _path(path, lexicon, source, target)
    grammar = _read(path, source, lexicon, encoding, normalize)
    _write(grammar, output, target, None if source == "bitpar" else lexicon)


def _path(path: str | None, lexicon: str | None, *formats: str) -> str:
    if lexicon is not None and "bitpar" not in formats:
        raise click.UsageError("--lexicon goes with the format bitpar")
    return options.inputs_or_usage([] if path is None else [path])[0]


def _read(
    path: str,
    form: str,
    lexicon: str | None,
    encoding: str | None,
    normalize: bool,
    lenient: bool = False,
) -> Grammar:
    if form == "bitpar":
        return importing.read_bitpar(path, _lexicon(path, lexicon), encoding)
    if form == "johnson":
        return importing.read_johnson(path, encoding)
    reader = importing.read_nltk if form == "nltk" else read_grammar
    return reader(path, encoding, normalize=normalize, lenient=lenient)


def _write(grammar: Grammar, path: str | None, form: str, lexicon: str | None) -> None:
    if form != "bitpar":
        writers = {"nltk": exporting.nltk_lines, "johnson": exporting.johnson_lines}
        write_lines(path, writers[form](grammar) if form in writers else grammar_lines(grammar))
        return
    lexicon_path = _lexicon(path or "-", lexicon)
    rules, words = exporting.bitpar_lines(grammar)
    # Neither file is replaced unless both can be opened.
    with open_output(path) as output:
        write_lines(lexicon_path, words)
        output.writelines(f"{line}\n" for line in rules)
    if lexicon is None:
        notice(f"the lexicon is in {lexicon_path}")


def _lexicon(path: str, lexicon: str | None) -> str:
    """The lexicon that goes with a BitPar grammar: `toy.lex.gz` for `toy.gram.gz`."""
    if lexicon is None and path != "-":
        name, *packed = re.split(r"(\.(?:gz|bz2|xz))$", path)
        lexicon = "".join([os.path.splitext(name)[0], ".lex", *packed])
    if lexicon is None or os.path.realpath(lexicon) == os.path.realpath(path):
        raise click.UsageError("BitPar keeps words in a second file; name it with --lexicon")
    return lexicon
