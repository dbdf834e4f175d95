"""Reading sentences of tokens from files, folders, tables and command-line arguments."""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from pcfgtool import limits
from pcfgtool.errors import PcfgError, TooLarge, counted, each_once, excerpt, notice
from pcfgtool.prose.abbreviations import word_set
from pcfgtool.prose.brackets import bracket_spans, without_brackets
from pcfgtool.prose.documents import detect_conllu, lines_of_file, refusal, sentences_of_conllu
from pcfgtool.prose.offsets import Block, Offsets, Passage, spaces_between, token_offsets
from pcfgtool.prose.paragraphs import TOO_LONG, sentences_of_paragraphs
from pcfgtool.prose.tokenizing import Tokenizer, untokenized_word
from pcfgtool.text import conllu
from pcfgtool.text.decoding import UNREADABLE, compose
from pcfgtool.text.files import (
    Path,
    count_words,
    extension,
    is_document,
    is_folder,
    lines_of,
    source_name,
    text_files,
)
from pcfgtool.text.openings import TABLE_AS_TEXT, IsATreebank, check_opening
from pcfgtool.text.tables import Table
from pcfgtool.text.tagged import refuse_tagged, untagged
from pcfgtool.text.tokens import (
    COMMENT_MARKS,
    SPACE,
    split_characters,
    split_sentence,
    split_tokens,
)

START, END = "<s>", "</s>"
"""The markers that n-gram models put around a sentence."""

TreeLine = tuple[list[str], list[str], list[tuple[int, int]]]
"""The words of a tree, their tags, and the spans of its phrases."""

_BATCH_TOKENS = 500
_ARGUMENT = "<sentence>"
_TABLE_FILES = (".csv", ".tsv")
# Pictures, recordings, programs and data that people keep beside their texts.
_NOT_TEXT = word_set(
    "svg gif tif tiff bmp webp heic eps mp3 wav m4a flac ogg mp4 mov avi lnk url ipynb py r rmd sh "
    "js css json jsonl xml yaml yml toml ini bib tex aux sty pcfg arpa mrg"
)
_CONLLU_AS_PROSE = (
    "this is CoNLL-U, whose words are taken as they are; leave out --tokenize, --split-sentences, "
    "--characters and --brackets"
)


class Sentence(NamedTuple):
    """The tokens of a sentence, with the tags that came with them, if any."""

    words: list[str]
    tags: list[str] | None
    number: int  # from 1, over all the input; a blank line counts
    source: str
    line: int  # where it starts
    text: str = ""  # as typed
    start: int = 0  # the character offset of `text` in its document
    is_prose: bool = False  # whether it was tokenized here
    brackets: Sequence[tuple[int, int]] = ()  # spans of words that must be phrases
    forms: Sequence[str] = ()  # in place of the words, for `token_offsets`, if they may differ
    record: conllu.Record | None = None  # its lines, if it was read from CoNLL-U

    @property
    def offsets(self) -> Offsets:
        """The character offsets of each word in `text`."""
        if self.forms or not self.tags:
            return token_offsets(self.text, self.forms or self.words)
        pairs = zip(self.words, self.tags, strict=True)
        return token_offsets(self.text, [part for pair in pairs for part in pair])[::2]

    @property
    def typed_words(self) -> int:
        """The number of words in `text`, counted as `Text.count_words` counts them."""
        text = "\n".join(self.record.file_lines()) if self.record else self.text
        return len(text.encode(errors="replace").split())

    def tokens(self) -> list[conllu.Token]:
        """The pieces of `text` that the words were cut from."""
        forms = self.forms or self.words
        firsts = [at for at, form in enumerate(forms) if form]
        spaces = spaces_between(self.text, self.offsets) if self.is_prose else [" "] * len(forms)
        tokens = []
        for first, last in itertools.pairwise([*firsts, len(forms)]):
            words, space = self.words[first:last], spaces[last - 1] if last < len(forms) else ""
            tokens.append(conllu.Token(forms[first] if words[1:] else words[0], words, space))
        return tokens


@dataclasses.dataclass(frozen=True)
class Text:
    """A source of sentences: where they are, and how to split them into tokens."""

    paths: Sequence[Path] = ()
    """Files and folders; `-` is standard input."""
    given: Sequence[str] = ()
    """Sentences from the command line."""
    encoding: str | None = None
    tagged: bool = False
    tokenize: bool = False
    """Whether lines are prose. If not, they are split at white space, and prose gets a notice."""
    split_sentences: bool = False
    """Whether the input is paragraphs of prose, as a Word or Markdown file always is."""
    newlines: str = "auto"
    """Whether a single line break in a paragraph ends a sentence: one of `NEWLINES`."""
    characters: bool = False
    """Whether each character is a token."""
    tokenizer: Tokenizer = dataclasses.field(default_factory=Tokenizer)
    table: Table | None = None
    """Sentences from a column of a table."""
    skip_bad: bool = False
    """Whether a line that cannot be read is left out, with a notice."""
    is_aligned: bool = False
    """Whether a line that is left out still yields a blank sentence, to keep the output aligned."""
    has_marks: bool = False
    """Whether `<s>` and `</s>` may stand around a line, as in text made for n-gram tools."""
    labels: Container[str | None] = ()
    """The grammar's labels, used to detect whether a token has a tag and where the tag begins."""
    vocabulary: Container[str] = ()
    """The grammar's words. Text that opens with one such as `(A` is not taken for a treebank."""
    brackets: bool = False
    """Whether round brackets mark phrases, and are no tokens."""
    read_tree: Callable[[str], TreeLine | None] | None = None
    """With `brackets`: the function that reads a line if it is a whole labelled tree."""

    @property
    def name(self) -> str | None:
        """The input's name for messages, if it is one file or folder."""
        return source_name(self.paths[0]) if len(self.paths) == 1 else None

    @property
    def has_several_files(self) -> bool:
        """Whether the input is several files or a folder, so that a line number is ambiguous."""
        return len(self.paths) > 1 or any(map(is_folder, self.paths))

    def batches(self) -> Iterator[list[Sentence]]:
        """Yield the sentences in small batches. A batch never waits for input to fill it.

        If a line is bad, every sentence before it is yielded before the error is raised.
        """
        number, hint = 0, not self.tagged
        begun = None  # the last file whose first sentence has been read
        for source, block, is_conllu in self._blocks():
            batch: list[Sentence] = []
            size, is_prose = 0, self._is_untokenized(source)
            fill, hint = (self._of_record, False) if is_conllu else (self._filled, hint)
            for text, start, line, _ in block:
                number += 1
                is_opening = source != begun and not is_conllu and text.strip("( \t")
                if is_opening and not text.startswith(COMMENT_MARKS):
                    begun = source
                    self._check_opening(text, source, line)
                sentence = Sentence([], None, number, source, line, text, start, is_prose)
                try:
                    sentence = fill(sentence)
                except PcfgError as error:
                    fault = PcfgError(error.message, source, error.line or line)
                    if not self.skip_bad:
                        yield from filter(None, [batch])
                        raise fault from None
                    text = self._left_out(fault, " ", "sentence" if is_conllu else "line")
                    sentence = sentence._replace(text=text)
                if text.startswith(UNREADABLE):
                    continue
                if hint and not is_prose and (word := untokenized_word(sentence.words)):
                    advice = "for ordinary prose, use --tokenize"
                    notice(f"{excerpt(word)} is read as one word; {advice}", source, line)
                    hint = False
                batch.append(sentence)
                size += len(sentence.words) + 1
                if size >= _BATCH_TOKENS:
                    yield batch
                    batch, size = [], 0
            if batch:
                yield batch

    def __iter__(self) -> Iterator[Sentence]:
        return (sentence for batch in self.batches() for sentence in batch)

    def files(self) -> list[str]:
        """The names of the files that are read, even those that have no sentence."""
        return list(map(source_name, text_files(self.paths, rank=self._rank, quietly=True)))

    def count_words(self) -> int | None:
        """Estimate the number of words in the files; None if one is a pipe or cannot be read."""
        total = 0
        with contextlib.suppress(PcfgError):
            for file in text_files(self.paths, rank=self._rank, quietly=True):
                if (count := count_words(file)) is None:
                    return None
                if extension(file) == ".docx":
                    count = sum(len(one.text.split()) for b in lines_of_file(file) for one in b)
                total += count
            return total
        return None

    def _is_untokenized(self, source: Path) -> bool:
        return self.tokenize or self.characters or self._has_paragraphs(source)

    def _has_paragraphs(self, source: Path) -> bool:
        is_by_line = self.tagged or self.table or self.brackets
        return self.split_sentences or (is_document(source) and not is_by_line)

    def _rank(self, path: Path) -> int:
        """Rank a file: 0 is likeliest to be text. Only a folder's best-ranked files are read."""
        if extension(path)[1:] in _NOT_TEXT:
            return 3
        if _refusal(path):
            return 2
        if extension(path) == ".conllu":
            return 3 if self.tokenize or self.split_sentences else 1
        # Beside tokenized text, Word and Markdown files are more likely notes about it.
        return int(is_document(path) and not (self.tokenize or self.split_sentences))

    def _check_opening(self, text: str, source: str, line: int) -> None:
        """Refuse a treebank or a table, whose markup would be taken for words."""
        if not (self.table or self.brackets or source == _ARGUMENT or is_document(source)):
            check_opening(text, self.vocabulary, self.characters, source, line)

    def _filled(self, sentence: Sentence) -> Sentence:
        """A sentence with the words, tags and brackets that its text holds."""
        text = sentence.text
        if self.read_tree and (tree := self.read_tree(compose(text))):
            tags = tree[1] if self.tagged else None
            return sentence._replace(words=tree[0], tags=tags, brackets=tree[2], is_prose=False)
        sentence = self._with_tokens(sentence)
        if not self.brackets:
            return sentence
        spans = bracket_spans(text, sentence.offsets)
        if any(start == end for start, end in spans):
            raise PcfgError("a pair of brackets has no words; as words, write them -LRB- -RRB-")
        return sentence._replace(brackets=spans)

    def _of_record(self, sentence: Sentence) -> Sentence:
        """A sentence whose text is its lines of CoNLL-U, with the words and the text they hold."""
        record = conllu.read_record(sentence.line, compose(sentence.text).split("\n"))
        words, forms = conllu.words_and_forms(tokens := record.tokens())
        tags = list(map(self._tag_of, record.words, record.lines)) if self.tagged else None
        text = conllu.text_of(tokens)
        return sentence._replace(words=words, tags=tags, text=text, forms=forms, record=record)

    def _tag_of(self, row: conllu.Row, line: int) -> str:
        """A word's universal tag; or its treebank's own, if the grammar has only that."""
        if row.upos == row.xpos == "_":
            problem = "this word has no tag; tag every word, or leave out --tagged"
            raise PcfgError(problem, line=line)
        is_own = row.upos == "_" or (row.upos not in self.labels and row.xpos in self.labels)
        return row.xpos if is_own else row.upos

    def _with_tokens(self, sentence: Sentence) -> Sentence:
        """A sentence with the words of its text, and their tags if the input is tagged."""
        if (text := sentence.text).startswith(UNREADABLE):
            return sentence
        if len(text) > limits.SENTENCE_CHARACTERS:
            raise PcfgError(TOO_LONG)
        text = without_brackets(text) if self.brackets else text
        if self.has_marks and "s>" in text and {START, END} & {*split_tokens(text)}:
            problem = f"{START} and {END} may only open and close a line; put one sentence on each"
            raise PcfgError(problem)
        if self.characters:
            return sentence._replace(words=split_characters(compose(text)))
        if not self.tagged and ("/" in text or "_" in text):
            refuse_tagged(split_tokens(text), self.labels, self.vocabulary)
        if sentence.is_prose:
            words, forms = self.tokenizer.split(compose(text))
            return sentence._replace(words=words, forms=forms)
        tokens = split_sentence(compose(text), self.vocabulary)
        words, tags = untagged(tokens, self.labels) if self.tagged else (tokens, None)
        return sentence._replace(words=words, tags=tags)

    def _left_out(self, error: PcfgError, line: str, unit: str = "line") -> str:
        """Report a bad line, and return a filler of its length, so that offsets stay right."""
        notice(f"left out this {unit}: {error.message}", error.source, error.line)
        is_blank = self.is_aligned or self._has_paragraphs(error.source or "")
        is_blank = is_blank and not conllu.is_row(line)  # a blank line would end its sentence
        return (" " if is_blank else UNREADABLE) * len(line)

    def _blocks(self) -> Iterator[tuple[str, Block, bool]]:
        """Yield blocks of passages, one for each sentence; their source; and if it is CoNLL-U."""
        for source, blocks in self._sources():
            is_file = not (self.table or self.given)
            is_conllu, blocks = detect_conllu(blocks) if is_file else (False, blocks)
            if is_conllu and (self.brackets or self._is_untokenized(source)):
                raise IsATreebank(_CONLLU_AS_PROSE, source)
            if is_conllu:
                yield from ((source, block, True) for block in sentences_of_conllu(blocks))
                continue
            if self.has_marks:
                blocks = (map(_unmarked, block) for block in blocks)
            if self._has_paragraphs(source):
                blocks = sentences_of_paragraphs(blocks, self.newlines, source, self.tokenizer)
            else:
                blocks = (map(_trimmed, block) for block in blocks)
            for block in blocks:
                yield source, block, False

    def _sources(self) -> Iterator[tuple[str, Iterable[Block]]]:
        """Yield the name and the lines of each argument, table and file."""
        for number, text in enumerate(self.given, 1):
            yield _ARGUMENT, [[Passage(_decoded(text), 0, number)]]
        for source, rows in self.table.rows.items() if self.table else ():
            # A blank line keeps a sentence from running on from one row into the next.
            yield source, [(Passage(row.text + "\n\n", 0, line) for line, row in rows.items())]
        files = text_files(self.paths, rank=self._rank)
        for file in files:
            if problem := _refusal(file):
                raise PcfgError(problem, source_name(file))
        on_bad, remark = self._left_out if self.skip_bad else None, each_once()
        for file in files:
            try:
                blocks = lines_of_file(file, self.encoding, on_bad, remark)
            except PcfgError as error:
                if not self.skip_bad:
                    raise
                notice(f"left out this file: {error.message}", error.source, error.line)
            else:
                yield source_name(file), blocks


def _refusal(path: Path) -> str | None:
    """The reason why a file cannot be read as sentences, if its name shows one."""
    return TABLE_AS_TEXT if extension(path) in _TABLE_FILES else refusal(path)


def argument_text(text: str) -> str:
    """Decode and normalize a command-line argument, like the text of a file."""
    return compose(_decoded(text))


def _decoded(text: str) -> str:
    with contextlib.suppress(UnicodeError):
        text = os.fsencode(text).decode()  # UTF-8, whatever the locale made of it
    if any("\udc80" <= character <= "\udcff" for character in text):  # bytes that it could not read
        return " ".join(lines_of(os.fsencode(text), _ARGUMENT))
    return text


def is_likelier_a_sentence(path: str) -> bool:
    """Whether a sentence seems to have been given where a file was expected."""
    return " " in path and os.sep not in path and not os.path.lexists(path)


def checked_length(words: Sequence[str], max_length: int) -> Sequence[str]:
    """Return the words, or raise `TooLarge` if there are more than `max_length`."""
    if len(words) > max_length:
        raise TooLarge(f"{counted(len(words), 'word')} are more than --max-length {max_length}")
    return words


def _unmarked(line: Passage) -> Passage:
    """A line without an opening `<s>` or a closing `</s>`."""
    if "s>" not in line.text or len(line.text) > limits.SENTENCE_CHARACTERS:
        return line
    words = split_tokens(line.text)
    kept = words[words[0] == START : len(words) - (words[-1] == END)]
    return line._replace(text=" ".join(kept) + line.text[len(line.text.rstrip()) :])


def _trimmed(line: Passage) -> Passage:
    """A line without surrounding space or a byte-order mark.

    Files that were joined with `cat` have such marks on more than the first line.
    """
    whole = line.text.removesuffix("\n").removesuffix("\r")
    text = whole.lstrip(SPACE + "\ufeff")
    return Passage(text.rstrip(SPACE), line.start + len(whole) - len(text), line.line)
