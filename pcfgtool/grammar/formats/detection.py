"""Detection of whether a file is in our own notation or in that of a lecture or textbook.

Our notation is tried first. A file goes to `textbook` only if that fails, derives no sentence, or
leaves an undefined symbol that may be notation, such as `(NP)`, `λ` or `--`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar.analysis import useful
from pcfgtool.grammar.formats.bitpar import lexicon_beside
from pcfgtool.grammar.formats.importing import merge_repeats
from pcfgtool.grammar.formats.reading import Source, Statements, gather, statements_in
from pcfgtool.grammar.formats.syntax import is_empty_name
from pcfgtool.grammar.pcfg import Pcfg, Word

if TYPE_CHECKING:
    from pcfgtool.grammar.formats.textbook.transcribing import Transcript

_Lines = Sequence[tuple[int, str]]
_IS_OURS_ALONE = re.compile(r"%(?!start\b)[a-z]").match
_JOHNSON_RULE = re.compile(r"[0-9][0-9.e+-]*+\s++\S++ --> \S").match
_IS_NAME = re.compile(r"(?![0-9/e-]++$)\w[\w/^<>-]*+").fullmatch


def read_any(source: Source) -> Pcfg:
    """Read a grammar file, detecting its notation from the content."""
    lines = statements_in(source)
    if any(line[0] == "%" and _IS_OURS_ALONE(line) for _, line in lines):
        return gather(source, lines).grammar()
    try:
        ours = gather(source, lines)
    except PcfgError:
        return _grammar(source, _transcribe(source, lines))
    if not _is_surely_ours(ours):
        transcript = _transcribe(source, lines)
        if [rule[:2] for rule in transcript.rules] != [rule[:2] for rule in ours.rules]:
            return _grammar(source, transcript)
    return ours.grammar()


def read_textbook(source: Source) -> Pcfg:
    """Read a grammar in textbook notation, where `source.format` says where the weights are."""
    return _grammar(source, _transcribe(source, statements_in(source)))


def _is_surely_ours(file: Statements) -> bool:
    """Whether a file has quoted words, and its undefined symbols cannot be textbook notation."""
    items = {item for rule in file.rules for item in rule.rhs}
    words = [item.text for item in items if isinstance(item, Word)]
    undefined = {item for item in items if isinstance(item, str)} - {r.lhs for r in file.rules}
    if not undefined:
        return bool(words)
    if any(is_empty_name(name) or not _IS_NAME(name) for name in undefined):
        return False
    rules = useful(file.rules, file.start or file.rules[0].lhs)
    has_sentence = any(isinstance(item, Word) for rule in rules for item in rule.rhs)
    return has_sentence and all(word == word.strip() for word in words)  # unlike in `S -> " S "`


def _transcribe(source: Source, lines: _Lines) -> Transcript:
    """Call `transcribe`, adding the file's name to any error."""
    from pcfgtool.grammar.formats.textbook.transcribing import transcribe  # few files need it

    try:
        return transcribe(lines, source.format, source.normalize or source.as_written)
    except PcfgError as error:
        is_johnsons = all(_JOHNSON_RULE(line) for _, line in lines)
        hint = " (if the file is in Johnson's format, use --from johnson)" if is_johnsons else ""
        raise PcfgError(error.message + hint, source.name, error.line) from None


def _grammar(source: Source, transcript: Transcript) -> Pcfg:
    """Check a transcript and build its grammar, with a notice that names the notation."""
    file = Statements(source)
    file.lines, file.rules = transcript.lines, transcript.rules
    file.start, file.start_line = transcript.start or (None, 0)
    lexicon = lexicon_beside(source.path) or ""
    if transcript.in_columns and not source.format and os.path.isfile(lexicon):
        problem = f"the file is either BitPar's, with its words in {lexicon} (--from bitpar),"
        raise file.fault(0, f"{problem} or a whole grammar (--from weight-first or weight-last)")
    if source.normalize:
        merge_repeats(file)
    how = ", ".join(dict.fromkeys(transcript.conventions))
    try:
        grammar = file.grammar()
    except PcfgError as error:
        aside = f" (the file is read with {how})" if how else ""
        raise PcfgError(error.message + aside, error.source, error.line) from None
    if how or not source.format:
        how = how or "a looser notation than ours"
        notice(f"read with {how}; for example, {transcript.example}", file.source)
    return grammar
