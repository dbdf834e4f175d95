"""Checks that stop a run from overwriting its input, or writing two outputs to one file.

An input may be replaced only by an output of the same kind: a grammar by a grammar, or a treebank
by a treebank. The command must then check that nothing is lost, using `is_replaced` and
`would_lose`. Files are compared by identity, not by name, so the checks also cover links, folders
and redirections.
"""

import itertools
import os
import sys
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError
from pcfgtool.text.files import all_files, contains, identity, is_data, is_folder
from pcfgtool.text.writing import check_output, file_name, is_stream


class Use(NamedTuple):
    """A path that a run reads or writes. `-` is standard input or output."""

    path: str
    role: str  # what messages call it, such as "the treebank" or "--log"
    kind: str | None = None  # such as a grammar or a treebank; None matches no other kind


def check_outputs(inputs: Sequence[Use], outputs: Sequence[Use]) -> None:
    """Refuse outputs that cannot be written, or that would overwrite an input or each other."""
    for output in outputs:
        check_output(output.path)
    for one, other in itertools.combinations(outputs, 2):
        is_same = _output_key(one) and _output_key(one) == _output_key(other)
        if is_same and (_names_file(one.path) or _names_file(other.path)):
            path = one.path if file_name(one.path) else other.path
            problem = f"{one.role} and {other.role} would both be written to this file"
            raise PcfgError(f"{problem}; name another for one of them", path)
    for output, source in itertools.product(outputs, inputs):
        # A stream would be written during reading, whereas a file is replaced at the end.
        if not (output.kind and output.kind == source.kind and _names_file(output.path)):
            _check_distinct(source, output)


def is_replaced(inputs: Iterable[str], output: str | None) -> bool:
    """Whether an output is one of the files that a run reads, or would read in a folder."""
    key = identity(output) if output is not None and _names_file(output) else None
    return key is not None and key in _identities(inputs)


def is_only_input(inputs: Iterable[str], output: str) -> bool:
    """Whether a run reads nothing but the file that it writes."""
    return _identities(inputs) == {identity(output)}


def _identities(inputs: Iterable[str]) -> set[object]:
    files = (file for path in inputs for file in (all_files(path) if is_folder(path) else [path]))
    return {identity(sys.stdin if file == "-" else file) for file in files}


def would_lose(what: str, path: str, line: int | None = None) -> PcfgError:
    """The error for an output that would replace an input and lose `what` from it."""
    advice = "name another for -o, or remove it if it is an old output"
    return PcfgError(f"writing over this file would lose {what}; {advice}", path, line)


def _check_distinct(source: Use, output: Use) -> None:
    """Refuse an output that is an input file, or would be read as part of an input folder."""
    if not (key := _output_key(output)):
        return
    is_named = _names_file(output.path)
    files: Iterable[str] = [source.path]
    if is_folder(source.path):
        # The shell has just made or emptied the file of `> FILE`, which `list_files` passes over.
        files = (file for file in all_files(source.path) if is_named or _has_text(file))
    for file in files:
        if key == (identity(sys.stdin) if file == "-" else _path_key(file)):
            problem = f"this is read as {source.role}, so {output.role} must not write to it"
            path = output.path if file == "-" and file_name(output.path) else file
            raise PcfgError(f"{problem}; name another file", "<stdin>" if path == "-" else path)
    if is_named and is_folder(source.path) and _would_be_read(output.path, source.path):
        problem = f"this is in {source.path}, which is read as {source.role}"
        raise PcfgError(f"{problem}; name a file outside that for {output.role}", output.path)


def _has_text(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _names_file(path: str) -> bool:
    """Whether an output path names a regular file, old or new, rather than a stream."""
    name = file_name(path)
    return name is not None and not is_stream(name)


def _output_key(output: Use) -> object:
    """A key that is equal for all paths to an output file, even a new one; None for a device."""
    if _names_file(output.path):
        return _path_key(output.path)
    return identity(output.path if file_name(output.path) else sys.stdout)


def _path_key(path: str) -> object:
    real = os.path.realpath(path)  # the file that is written, even for a path like `missing/../a`
    return identity(real) or os.path.normcase(real)


def _would_be_read(path: str, folder: str) -> bool:
    if not contains(folder, path):
        return False
    names = os.path.relpath(os.path.realpath(path), os.path.realpath(folder)).split(os.sep)
    return all(map(is_data, names))
