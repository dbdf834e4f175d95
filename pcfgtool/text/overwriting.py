"""The one rule that keeps a run from writing over what it reads, or two things to one file.

A file may be replaced only by its own kind: a grammar by a grammar, or a treebank by a treebank.
The command must then see that nothing is lost, which `is_replaced` and `would_lose` are for.
Names count for nothing, so the rule holds through links, folders and redirections.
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
    kind: str | None = None  # None is like no other


def check_outputs(inputs: Sequence[Use], outputs: Sequence[Use]) -> None:
    """Refuse outputs that cannot be written, or that would spoil an input or each other."""
    for output in outputs:
        check_output(output.path)
    for one, other in itertools.combinations(outputs, 2):
        if _place(one) and _place(one) == _place(other) and (_is_named(one) or _is_named(other)):
            path = one.path if file_name(one.path) else other.path
            problem = f"{one.role} and {other.role} would both be written to this file"
            raise PcfgError(f"{problem}; name another for one of them", path)
    for output, source in itertools.product(outputs, inputs):
        # A stream is not replaced once whole, but written while it is still being read.
        if not (output.kind and output.kind == source.kind and _is_named(output)):
            _check_apart(source, output)


def is_replaced(inputs: Iterable[str], output: str | None) -> bool:
    """Whether an output is one of the files that a run reads, or would read in a folder."""
    if output is None or not _is_named(Use(output, "")) or not (place := identity(output)):
        return False
    return place in _identities(inputs)


def is_only_input(inputs: Iterable[str], output: str) -> bool:
    """Whether a run reads nothing but the file that it writes."""
    return _identities(inputs) == {identity(output)}


def _identities(inputs: Iterable[str]) -> set[object]:
    files = (file for path in inputs for file in (all_files(path) if is_folder(path) else [path]))
    return {identity(sys.stdin if file == "-" else file) for file in files}


def would_lose(what: str, path: str, line: int | None = None) -> PcfgError:
    """The error for an output that would replace an input by less than it holds."""
    advice = "name another for -o, or remove it if it is an old output"
    return PcfgError(f"writing over this file would lose {what}; {advice}", path, line)


def _check_apart(source: Use, output: Use) -> None:
    if not (place := _place(output)):
        return
    files: Iterable[str] = [source.path]
    if is_folder(source.path):
        # The shell has just made or emptied the file of `> FILE`, which `list_files` passes over.
        files = (file for file in all_files(source.path) if _is_named(output) or _has_text(file))
    for file in files:
        if place == (identity(sys.stdin) if file == "-" else _file(file)):
            problem = f"this is read as {source.role}, so {output.role} must not write to it"
            path = output.path if file == "-" and file_name(output.path) else file
            raise PcfgError(f"{problem}; name another file", "<stdin>" if path == "-" else path)
    if _is_named(output) and is_folder(source.path) and _would_be_read(output.path, source.path):
        problem = f"this lies in {source.path}, which is read as {source.role}"
        raise PcfgError(f"{problem}; name a file outside that for {output.role}", output.path)


def _has_text(path: str) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _is_named(output: Use) -> bool:
    return bool(name := file_name(output.path)) and not is_stream(name or "")


def _place(output: Use) -> object:
    """The same for all the ways to one file, even if that is yet to be made; None for a device."""
    if _is_named(output):
        return _file(output.path)
    return identity(output.path if file_name(output.path) else sys.stdout)


def _file(path: str) -> object:
    real = os.path.realpath(path)  # which is what is written, even by way of `missing/..`
    return identity(real) or os.path.normcase(real)


def _would_be_read(path: str, folder: str) -> bool:
    if not contains(folder, path):
        return False
    steps = os.path.relpath(os.path.realpath(path), os.path.realpath(folder)).split(os.sep)
    return all(map(is_data, steps))
