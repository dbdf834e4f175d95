"""Telling our own notation from those of lectures and textbooks, by the whole of a file.

Ours comes first: a file that has a sentence in it is not read in any other way, except that `(NP)`
may be an optional part.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar.analysis import children, useful
from pcfgtool.grammar.formats.bitpar import lexicon_beside
from pcfgtool.grammar.formats.reading import Source, Statements, gather, statements_in
from pcfgtool.grammar.pcfg import Pcfg, Word
from pcfgtool.text.files import source_name

if TYPE_CHECKING:
    from pcfgtool.grammar.formats.textbook.transcribing import Transcript

_Lines = Sequence[tuple[int, str]]
_IS_OURS_ALONE = re.compile(r"%(?!start\b)[a-z]").match


def read_any(source: Source) -> Pcfg:
    """The grammar in a file of any notation that can be told from its content."""
    lines = statements_in(source)
    if any(line[0] == "%" and _IS_OURS_ALONE(line) for _, line in lines):
        return gather(source, lines).grammar()
    try:
        ours = gather(source, lines)
    except PcfgError:
        return _grammar(source, _transcribe(source, lines))
    defined = {rule.lhs for rule in ours.rules}
    undefined = {child for rule in ours.rules for child in children(rule)} - defined
    if undefined and not _has_sentence(ours):
        transcript = _transcribe(source, lines)
        if [rule[:2] for rule in transcript.rules] != [rule[:2] for rule in ours.rules]:
            return _grammar(source, transcript)
    elif any(name[0] == "(" != name for name in undefined):
        try:
            if (transcript := _transcribe(source, lines)).has_options:
                return _grammar(source, transcript)
        except PcfgError as error:
            notice(f"{error.message}; as it stands, it is never used", error.source, error.line)
    return ours.grammar()


def read_textbook(source: Source) -> Pcfg:
    """The grammar in a file whose `format` says where the weights stand."""
    return _grammar(source, _transcribe(source, statements_in(source)))


def _has_sentence(file: Statements) -> bool:
    rules = useful(file.rules, file.start or file.rules[0].lhs)
    return any(isinstance(item, Word) for rule in rules for item in rule.rhs)


def _transcribe(source: Source, lines: _Lines) -> Transcript:
    from pcfgtool.grammar.formats.textbook.transcribing import transcribe  # few files need it

    try:
        return transcribe(lines, source.format, source.normalize or source.as_written)
    except PcfgError as error:
        raise PcfgError(error.message, source_name(source.path), error.line) from None


def _grammar(source: Source, transcript: Transcript) -> Pcfg:
    file = Statements(source)
    file.lines, file.rules = transcript.lines, transcript.rules
    file.start, file.start_line = transcript.start or (None, 0)
    how = ", ".join(dict.fromkeys(transcript.habits))
    how = how or "a looser notation than ours" * (not source.format)
    if "columns" in transcript.habits and os.path.isfile(lexicon_beside(source.path) or ""):
        how += ", and not the .lex file beside it (--from bitpar)"
    try:
        grammar = file.grammar()
    except PcfgError as error:
        aside = f" (the file is read with {how})" * bool(transcript.habits)
        raise PcfgError(error.message + aside, error.source, error.line) from None
    if how:
        notice(f"read with {how}; for example, {transcript.example}", file.source)
    if transcript.suspect:
        notice(transcript.suspect[0], file.source, transcript.suspect[1])
    return grammar
