"""The sentences that EM learns from: bare, partly bracketed, or whole trees."""

import itertools
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.parsing.results import Bracketed
from pcfgtool.prose.brackets import bracket_spans, without_brackets
from pcfgtool.prose.offsets import token_offsets
from pcfgtool.prose.sentences import Text
from pcfgtool.text.files import Path, is_folder, source_name
from pcfgtool.text.tokens import SPACE, split_characters, split_tokens
from pcfgtool.trees.brackets import fault_in
from pcfgtool.trees.cleaning import is_failed_parse
from pcfgtool.trees.formats.base import File, Options
from pcfgtool.trees.formats.registry import format_of, read_file
from pcfgtool.trees.formats.treebank import Reader, cleaned
from pcfgtool.trees.tree import Tree, spans_of

_TOKENS = re.compile(f"[()]|[^(){SPACE}]+").findall
_LOOK_AHEAD = 200

_Split = Callable[[str], list[str]]


class Corpus(NamedTuple):
    """Sentences that are yet to be read, and the name of their source in messages."""

    sentences: Iterable[Bracketed]
    name: str | None

    def usable(self, shortest: int, longest: int) -> list[Bracketed]:
        """The sentences from `shortest` to `longest` words, with words interned to save memory."""
        kept, too_long = [], 0
        for words, spans in self.sentences:
            too_long += len(words) > longest
            if shortest <= len(words) <= longest:
                kept.append(Bracketed(tuple(map(sys.intern, words)), spans))
        if too_long:
            problem = f"left out {counted(too_long, 'sentence')} past --max-length {longest}"
            notice(problem, self.name)
        if not kept:
            raise PcfgError("there are no sentences here", self.name)
        return kept


def read_corpus(text: Text, *, brackets: bool, format: str | None = None) -> Corpus:
    """A text's sentences. With `brackets`, it is a treebank or lines like `the dog (chased it)`."""
    if not brackets:
        return Corpus((Bracketed(sentence.words) for sentence in text), text.name)
    reader = Reader(Options(format, text.encoding, text.skip_bad))
    split = split_characters if text.characters else split_tokens
    return Corpus(_all_bracketed(text.paths, reader, split), text.name)


def _all_bracketed(paths: Sequence[Path], reader: Reader, split: _Split) -> Iterator[Bracketed]:
    for path in paths:
        yield from _bracketed(path, reader, split)
    reader.report()


def _bracketed(path: Path, reader: Reader, split: _Split) -> Iterator[Bracketed]:
    """The sentences of one file or folder, which is detected to hold trees or bracketed lines."""
    options, source = reader.options, source_name(path)
    if is_folder(path):
        return map(of_tree, cleaned(reader.folder(path), options))
    lines = reader.lines(path)
    first = list(itertools.islice(lines, _LOOK_AHEAD))
    file = reader.opened(itertools.chain(first, lines), source)
    if options.format or _are_trees(first) or format_of(file)[0] != "penn":
        return map(of_tree, cleaned(read_file(file), options))
    return _of_lines(file, split)


def _of_lines(file: File, split: _Split) -> Iterator[Bracketed]:
    """The sentences of a file of bracketed lines. A bad line is reported with its number."""
    for number, line in enumerate(file.lines, 1):
        try:
            yield of_line(line, split)
        except PcfgError as error:
            file.fault(error.message, number)


def _are_trees(lines: list[str]) -> bool:
    """Whether brackets have labels, as in `(NP (DT the) (NN dog))`, unlike `(the dog) barks`.

    They do if nothing stands outside brackets, and either every word is alone under a tag, or the
    first item of every bracket is in capitals while some others are not.
    """
    tokens = _TOKENS(" ".join(line for line in lines if not line.startswith(("#", ";;", "*x*"))))
    depths = itertools.accumulate((token == "(") - (token == ")") for token in tokens)
    if any(not depth and token != ")" for token, depth in zip(tokens, depths, strict=True)):
        return False
    shape = "".join(token if token in "()" else "w" for token in tokens)
    if "(w(w" in shape and not re.search(r"\)w|www|\(w\)|ww\(", shape):
        return True
    firsts = [token for before, token in itertools.pairwise(tokens) if before == "(" != token]
    return bool(firsts) and all(map(str.isupper, firsts)) and any(map(str.islower, tokens))


def of_tree(tree: Tree) -> Bracketed:
    """A tree's words and the spans of its phrases. A failed parse gives only its words."""
    if is_failed_parse(tree):
        return Bracketed(tree.words())
    spans = {(start, end) for _, start, end in spans_of(tree) if end - start > 1}
    return Bracketed(tree.words(), tuple(sorted(spans)))


def of_line(line: str, split: _Split = split_tokens) -> Bracketed:
    """The words and spans of a line of tokens with unlabelled brackets."""
    if problem := fault_in(line):
        raise PcfgError(problem)
    words = split(without_brackets(line))
    spans = bracket_spans(line, token_offsets(line, words))
    return Bracketed(words, tuple(span for span in spans if span[1] - span[0] > 1))
