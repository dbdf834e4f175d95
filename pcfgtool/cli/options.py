"""The options that commands share, and helpers for declaring and checking options."""

import contextlib
import dataclasses
import functools
import logging
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from pcfgtool import limits
from pcfgtool.cli.paths import Command, Reads, Writes
from pcfgtool.cli.progress import is_terminal
from pcfgtool.errors import PcfgError, excerpt, log, notice
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.prose.newlines import NEWLINES
from pcfgtool.prose.sentences import Text, is_likelier_a_sentence
from pcfgtool.text.overwriting import Use
from pcfgtool.trees.outputs import OUTPUTS, Style

if TYPE_CHECKING:
    from pcfgtool.api.assembly import GuideChoice

Decorator = Callable[[Any], Any]


def _silence(context: click.Context, parameter: click.Parameter, quiet: bool) -> None:
    if quiet:
        log.setLevel(logging.ERROR)


def together(*decorators: Decorator) -> Decorator:
    """Combine several option decorators into one. `--help` lists them in the order given."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


class _Count(click.IntRange):
    """An `IntRange` that also refuses a number above `sys.maxsize`, unless it is a seed."""

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        if (number := super().convert(value, param, ctx)) > sys.maxsize and param.name != "seed":
            self.fail(f"{value} is more than {sys.maxsize:,}", param, ctx)
        return number


def count(
    name: str, purpose: str, least: int = 1, most: int | None = None, **more: Any
) -> Decorator:
    """An option that takes a whole number. `name` may list aliases, as in `-j --jobs`."""
    more = {"metavar": "N", "show_default": "default" in more, **more}
    return click.option(*name.split(), type=_Count(least, most), help=purpose, **more)


def number(name: str, purpose: str, most: float, **more: Any) -> Decorator:
    """An option that takes a real number from 0 to `most`."""
    more |= {"metavar": "X", "show_default": "default" in more}
    return click.option(name, type=_Number(0, most), help=purpose, **more)


def choice(name: str, choices: Iterable[str], purpose: str = "", default: str = "") -> Decorator:
    """An option that takes one of the `choices`. Without a `default`, the first is used."""
    kind = click.Choice(words := list(choices))
    more: dict[str, Any] = {"default": default or words[0], "show_default": True, "help": purpose}
    return click.option(*name.split(), type=kind, **more)


def flag(name: str, purpose: str, **more: Any) -> Decorator:
    """An option that takes no value."""
    return click.option(*name.split(), is_flag=True, help=purpose, **more)


def order(purpose: str) -> Decorator:
    """The option `--horizontal`, which takes a Markov order."""
    return click.option("--horizontal", type=_markov_order, metavar="N|inf", help=purpose)


def command(name: str) -> Decorator:
    """A decorator that makes a `paths.Command`, whose files are checked before it runs."""
    return click.command(name, cls=Command)


def read_file(name: str, role: str, purpose: str, metavar: str = "FILE") -> Decorator:
    """An option that names a file to read. `role` describes the file in messages."""
    return click.option(*name.split(), type=Reads(role), metavar=metavar, help=purpose)


def written_file(name: str, purpose: str, **more: Any) -> Decorator:
    """An option that names a file to write. `more` has fields of `paths.File`."""
    return click.option(*name.split(), type=Writes(**more), metavar="FILE", help=purpose)


def _output(kind: Any, **more: Any) -> Decorator:
    purpose = "Write here, not to standard output."
    return written_file("-o --output", purpose, kind=kind, piped=True, **more)


def common_for(kind: Any, **more: Any) -> Decorator:
    """`-o`, `--encoding` and `-q`, where the output may replace an input of the same `kind`."""
    return together(_output(kind, **more), encoding, quiet)


output = _output(None)
encoding = click.option(
    "--encoding", metavar="NAME", help="The input's encoding, if it cannot be detected."
)
quiet = flag("-q --quiet", "Print no notices or progress.", expose_value=False, callback=_silence)
common = common_for(None)
skip_bad = flag("--skip-bad", "Leave out malformed trees.")
skip_bad_lines = flag("--skip-bad", "Go on past a line or a tree that cannot be read.")
weights = together(
    flag("--as-written", "Take weights that do not sum to 1 as they stand."),
    flag("--normalize", "Scale each symbol's weights to sum to 1."),
)
jobs = count("-j --jobs", "Cores to use.  [default: all]", 1, 1024)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster with this scheduler."
)
guide = together(
    read_file("--guide", "the guide", "Choose trees with this neural guide's help."),
    flag("--no-guide", "Choose trees with the bundled grammar alone: faster, less accurate."),
)
exact = flag("--exact", "Prune nothing.")
max_length = count(
    "--max-length",
    f"Neither parse nor score a sentence of more words.  [default: {limits.SENTENCE_WORDS}]",
)
texts = click.argument("texts", nargs=-1, metavar="[TEXT]...", type=Reads("the text", piped=True))
treebanks = click.argument(
    "treebanks",
    nargs=-1,
    metavar="[TREEBANK]...",
    type=Reads("the treebank", "treebank", piped=True),
)
sentences = click.option(
    "-s",
    "--sentence",
    "sentences",
    multiple=True,
    metavar="PROSE",
    help="Read this sentence, and no file. May be repeated.",
)
tokenize = flag("--tokenize", "Split ordinary prose into tokens.")
characters = flag("--characters", "Each character is a token, and white space is left out.")
spreadsheet = click.option(
    "--spreadsheet/--no-spreadsheet",
    default=True,
    help="In TSV, put an apostrophe before a field that a spreadsheet would run.  [default: on]",
)
seed = count("--seed", "Seed for random choices.", 0, default=0)


def is_given(parameter: str) -> bool:
    """Whether a parameter was typed, and not taken from its default or the environment."""
    source = click.get_current_context().get_parameter_source(parameter)
    return source is click.core.ParameterSource.COMMANDLINE


def guide_choice(guide: str | None, no_guide: bool) -> "GuideChoice":
    """The guide that `--guide` and `--no-guide` ask for, read from its file."""
    from pcfgtool.neural.decoding import GuideFile

    if guide and no_guide:
        raise click.UsageError("choose one of --guide and --no-guide")
    return False if no_guide else None if guide is None else GuideFile.read(guide)


@contextlib.contextmanager
def pattern_errors(prefix: str = "") -> Iterator[None]:
    """Make a usage error of a Tregex pattern that cannot be read."""
    from pcfgtool.trees.matching.tokens import BadPattern

    try:
        yield
    except BadPattern as error:
        raise click.UsageError(f"{prefix}{error}") from None


def tree_format(purpose: str = "The treebank's format") -> Decorator:
    """The option `--from`, for a command that reads trees and no grammar."""
    return format_option("format", _tree_formats(), purpose)


def _tree_formats() -> list[str]:
    from pcfgtool.trees.formats.registry import FORMATS  # `parse` starts sooner without them

    return list(FORMATS)


def tree_output(name: str, choices: Iterable[str]) -> Decorator:
    """The option that chooses among `OUTPUTS`. The choices are in its help text, which wraps."""
    names = list(choices)
    purpose = f"One of {', '.join(names)}. lists is nested JSON lists; svg is one picture of all "
    purpose += "the trees; latex needs the forest package; spans is TSV; conllu has dependencies."
    purpose += f"  [default: {names[0]}]"
    kind = click.Choice(names)
    return click.option(name, "form", type=kind, default=names[0], metavar="FORMAT", help=purpose)


def tree_style(form: str, head_rules: str | None, spreadsheet: bool) -> Style:
    """The `Style` for the output format `form`, given `--head-rules` and `--spreadsheet`."""
    if spreadsheet and is_given("spreadsheet") and form != "spans":
        raise click.UsageError("--spreadsheet goes with the format spans")
    if not (form in OUTPUTS and OUTPUTS[form].needs_heads):
        return Style(None, spreadsheet)
    from pcfgtool.trees.head_rules import HeadRules

    return Style(HeadRules.load_for_display(head_rules))


def format_option(name: str, formats: Iterable[str], purpose: str, **more: Any) -> Decorator:
    """The option `--from`. Its many choices are listed in its help text, which wraps."""
    names = list(formats)
    more["help"] = f"{purpose}, if it cannot be detected: {', '.join(names)}."
    return click.option("--from", name, type=click.Choice(names), metavar="FORMAT", **more)


def check_weights(as_written: bool, normalize: bool) -> None:
    """Refuse `--as-written` together with `--normalize`."""
    if as_written and normalize:
        raise click.UsageError("choose one of --as-written and --normalize")


def check_tokens(tokenize: bool, characters: bool) -> None:
    """Refuse `--tokenize` together with `--characters`."""
    if tokenize and characters:
        raise click.UsageError("choose one of --tokenize and --characters")


def grammar(reads_trees: bool = False) -> Decorator:
    """The option `-g` and its flags, which the command gets as `grammar`, a `GrammarFile`.

    With `reads_trees`, `--from` also takes a treebank format, which is passed as `tree_format`.
    """
    from pcfgtool.grammar.formats.bitpar import lexicon_beside
    from pcfgtool.grammar.formats.registry import FORMATS

    def bundle(command: Any) -> Any:
        @functools.wraps(command)
        def run(grammar_path: str | None, formats: Sequence[str], **rest: Any) -> None:
            how = {name: rest.pop(name) for name in ("as_written", "normalize")}
            check_weights(**how)
            own, others = ({f for f in formats if (f in FORMATS) == kind} for kind in (True, False))
            if len(own) > 1 or len(others) > 1:
                raise click.UsageError("--from names two formats for the same input")
            rest |= {"tree_format": min(others, default=None)} if reads_trees else {}
            how["format"] = min(own, default=None)
            command(grammar=GrammarFile(grammar_path, how), **rest)

        return run

    names = [*FORMATS, *(_tree_formats() if reads_trees else ())]
    whose = "The format of the grammar or the trees" if reads_trees else "The grammar's format"
    purpose = "The grammar.  [default: $PCFGTOOL_GRAMMAR, else the bundled English one]"
    more: dict[str, Any] = {"metavar": "FILE", "envvar": "PCFGTOOL_GRAMMAR", "help": purpose}

    def lexicon(given: Mapping[str, Any]) -> list[Use]:
        has_one = any(FORMATS[name].has_lexicon for name in given["formats"] if name in FORMATS)
        beside = has_one and given["grammar_path"] and lexicon_beside(given["grammar_path"])
        return [Use(beside, "the lexicon")] if beside else []

    more["type"] = Reads("the grammar", "grammar", companions=lexicon)
    path = click.option("-g", "--grammar", "grammar_path", **more)
    return together(path, format_option("formats", names, whose, multiple=True), weights, bundle)


class GrammarFile(NamedTuple):
    """The file that `-g` names, and the options for reading it. `--encoding` does not apply."""

    path: str | None
    how: dict[str, Any]

    def load(self, texts: Sequence[str] = ()) -> Pcfg:
        """Read the grammar. `texts` are the other inputs, which may not share standard input."""
        from pcfgtool.grammar.formats.reading import BUNDLED, Source
        from pcfgtool.models.prepared import open_grammar
        from pcfgtool.models.registry import MODELS

        if self.path == "-" and "-" in texts:
            raise click.UsageError("the grammar and the text cannot both be standard input")
        if not self.path:
            notice("using the bundled English grammar; name another with -g FILE")
        return open_grammar(Source(self.path or BUNDLED, MODELS, **self.how))


def inputs_or_usage(paths: Sequence[str]) -> Sequence[str]:
    """The named inputs, or else standard input. Waiting on a terminal is a usage error."""
    if not paths and is_terminal(sys.stdin):
        raise click.UsageError("name a file or folder, or pipe the input in")
    return paths or ["-"]


def text_paths(paths: Sequence[str], sentences: Sequence[str]) -> Sequence[str]:
    """The files that a command reads: none with `-s`, and standard input if none is named."""
    if paths and sentences:
        problem = f"{excerpt(paths[0])} is not a sentence of -s, and files cannot go with it"
        raise click.UsageError(f"{problem}; put the whole sentence in quotes")
    for path in paths:
        if is_likelier_a_sentence(path):
            problem = "cannot be read: no such file or directory"
            raise PcfgError(f"{problem}; to give a sentence, put -s before it", path)
    return paths if paths or sentences else ["-"]


class Prose(NamedTuple):
    """The flags that say how a command's text is split into sentences and tokens."""

    tokenize: bool
    split_sentences: bool
    newlines: str
    characters: bool

    @property
    def is_asked(self) -> bool:
        """Whether the user asked for the input to be split into tokens."""
        return self.tokenize or self.split_sentences or self.characters

    def text(self, grammar: Pcfg | None, **more: Any) -> Text:
        """A `Text` with `more` fields, which splits prose as the grammar's treebank did.

        Sentences from `-s` are tokenized, unless they are tagged or the grammar is hand-written.
        """
        more |= {"tokenizer": grammar.tokenizer} if grammar else {}
        text = Text(**self._asdict(), **more)
        if text.given and not (text.tagged or (grammar and grammar.is_hand_written)):
            return dataclasses.replace(text, tokenize=True)
        return text


def prose(command: Any) -> Any:
    """Add the flags of `Prose` to a command, which gets them as one argument, `prose`."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        if is_given("newlines") and not given["split_sentences"]:
            raise click.UsageError("--newlines goes with --split-sentences")
        chosen = Prose(*map(given.pop, Prose._fields))
        check_tokens(chosen.tokenize, chosen.characters)
        command(prose=chosen, **given)

    purpose = "Whether a single line end ends a sentence; auto detects headings and wrapped text."
    split = flag("--split-sentences", "Read paragraphs; implies --tokenize.")
    return together(tokenize, split, choice("--newlines", NEWLINES, purpose), characters)(run)


class _Number(click.FloatRange):
    """A `FloatRange` that also refuses NaN."""

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value!r} is not a number", param, ctx)
        return number


def _markov_order(value: str) -> float:
    """Convert the value of `--horizontal`: a whole number, or `inf`."""
    if value.lower() == "inf":
        return math.inf
    if not value.isdecimal():
        raise click.BadParameter(f"{value!r} is neither a whole number nor inf")
    return int(value)
