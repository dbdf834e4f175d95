"""The input of `search` and `complexity`: treebanks, or prose that is parsed first."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from pcfgtool.cli import options
from pcfgtool.cli.answers import Answer, request_of
from pcfgtool.cli.paths import Reads
from pcfgtool.cli.progress import progress
from pcfgtool.errors import PcfgError, notice
from pcfgtool.prose.sentences import Sentence, Text
from pcfgtool.runtime.threads import ordered_map
from pcfgtool.text.openings import IsATreebank
from pcfgtool.trees.brackets import NotATreebank
from pcfgtool.trees.formats.base import Options
from pcfgtool.trees.formats.treebank import numbered, read_located
from pcfgtool.trees.labels import bare_label
from pcfgtool.trees.outputs import Entry

if TYPE_CHECKING:
    from pcfgtool.parsing.robust import RobustParser

_FOR_PROSE = ("grammar_path", "guide", "no_guide", "max_length")


@dataclasses.dataclass(frozen=True)
class Corpus:
    """Where the sentences are, and how to get their trees."""

    inputs: Sequence[str]
    sentences: Sequence[str]
    prose: options.Prose
    grammar: options.GrammarFile
    guide: str | None
    no_guide: bool
    max_length: int | None
    jobs: int | None
    tree_format: str | None
    skip_bad: bool
    encoding: str | None

    @property
    def is_prose(self) -> bool:
        return self.prose.is_asked or bool(self.sentences)

    def opened(
        self, raw: bool = False, functions: bool = False, insists: bool = False
    ) -> tuple[list[str], Iterator[list[Entry]]]:
        """The files that are known before reading, and the sentences in batches.

        With `functions`, a treebank keeps its function tags, and a parser gives them if it can.
        With `insists` too, a parser that cannot is an error.
        """
        from pcfgtool.searching.batches import batches_of

        if not self.is_prose:
            how = Options(self.tree_format, self.encoding, self.skip_bad)
            how = how._replace(raw=raw, keep_functions=functions)
            return [], batches_of(_trees(options.inputs_or_usage(self.inputs), how))
        from pcfgtool.api.assembly import can_give_functions, guided_parser, plain_parser

        paths = options.text_paths(self.inputs, self.sentences)
        pcfg, guide = self.grammar.load(paths), options.guide_choice(self.guide, self.no_guide)
        plain = plain_parser(pcfg, False, "cky", self.max_length)
        labels = frozenset(plain.search.form.labels)
        lacks_them = insists and all(label == bare_label(label) for label in filter(None, labels))
        functions = functions and (lacks_them or can_give_functions(plain, guide))
        parser = guided_parser(plain, False, "cky", guide, functions)
        text = self.prose.text(
            pcfg,
            paths=paths,
            given=self.sentences,
            encoding=self.encoding,
            skip_bad=self.skip_bad,
            is_aligned=True,
            labels=labels,
            vocabulary=parser.search.lexicon,
        )
        return text.files(), _parses(text, parser, self.jobs)


def corpus(command: Any) -> Any:
    """Add the inputs and the options of a `Corpus` to a command, which gets them as `corpus`."""

    @functools.wraps(command)
    def run(**given: Any) -> None:
        found = Corpus(*(given.pop(field.name) for field in dataclasses.fields(Corpus)))
        if not found.is_prose and any(map(options.is_given, _FOR_PROSE)):
            problem = "--grammar, --guide, --no-guide and --max-length are for parsing prose"
            raise click.UsageError(f"{problem}; add --split-sentences or --tokenize")
        if found.is_prose and found.tree_format:
            raise click.UsageError("--from names a format of trees, but this input is prose")
        command(corpus=found, **given)

    inputs = Reads("the input", piped=True)
    return options.together(
        click.argument("inputs", nargs=-1, metavar="[INPUT]...", type=inputs),
        options.sentences,
        options.prose,
        options.grammar(reads_trees=True),
        options.guide,
        options.max_length,
        options.jobs,
        options.skip_bad_lines,
    )(run)


def _trees(paths: Sequence[str], how: Options) -> Iterator[Entry]:
    try:
        for number, (tree, source, line) in numbered(read_located(paths, how), how):
            yield Entry(tree, number, place=(source, line))
    except NotATreebank as error:
        advice = "to parse prose, add --split-sentences, or --tokenize for a sentence a line"
        raise PcfgError(f"{error.message}; {advice}", error.source, error.line) from None


def _sentences(text: Text) -> Iterator[list[Sentence]]:
    try:
        yield from text.batches()
    except IsATreebank as error:
        problem = "this is a treebank, not prose; leave out --split-sentences and --tokenize"
        raise PcfgError(problem, error.source, error.line) from None


def _parses(text: Text, parser: RobustParser, jobs: int | None) -> Iterator[list[Entry]]:
    def answered(batch: list[Sentence]) -> list[Answer]:
        sentences = [sentence for sentence in batch if sentence.words]
        parses = parser.best(list(map(request_of, sentences)))
        return [Answer(s, (), p.failure, [p.tree]) for s, p in zip(sentences, parses, strict=True)]

    for answers in progress(ordered_map(answered, _sentences(text), jobs), "sentences", None, text):
        entries = []
        for sentence, _, failure, (tree,), _ in answers:
            place = sentence.source, sentence.line
            entries.append(Entry(tree, sentence.number, place=place, typed=sentence))
            if failure:
                notice(f"no parse: {failure}", *place)
        if entries:
            yield entries
