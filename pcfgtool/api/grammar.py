"""`Grammar`, the public class of grammars, which can be loaded, saved and sampled."""

from __future__ import annotations

import dataclasses
import os
import re
import sys
from typing import Any, Literal, Protocol, TypeAlias, overload

from pcfgtool import limits
from pcfgtool.api.checks import check_counts
from pcfgtool.errors import PcfgError, wrong_type
from pcfgtool.grammar.formats.nltk import nltk_lines, of_nltk
from pcfgtool.grammar.formats.reading import BUNDLED, Source
from pcfgtool.grammar.formats.registry import read_source
from pcfgtool.grammar.formats.writing import grammar_lines
from pcfgtool.grammar.pcfg import Pcfg
from pcfgtool.language.sampling import Sampler
from pcfgtool.models.prepared import open_grammar
from pcfgtool.models.registry import MODELS
from pcfgtool.text.decoding import normalized_text
from pcfgtool.text.files import Path, is_path
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.tree import Tree

_FIELDS = [field.name for field in dataclasses.fields(Pcfg)]
_ARROW = re.compile("->|→|::=|\n").search


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Grammar(Pcfg):
    """A probabilistic context-free grammar, of any model.

    `start`, `rules` and `model` are public; the other fields are private.
    """

    @staticmethod
    def load(
        path: Path | None = None,
        *,
        encoding: str | None = None,
        format: str | None = None,
        as_written: bool = False,
        normalize: bool = False,
    ) -> Grammar:
        """Read a grammar file; without a path, the bundled English grammar.

        `format` is the commands' `--from`, and the last two are their flags of the same names.
        """
        path = BUNDLED if path is None else path
        if not is_path(path):
            raise wrong_type("the path of a grammar file", path)
        if isinstance(path, str) and _ARROW(path) and not os.path.exists(path):
            raise PcfgError("there is no such file; read the text of a grammar with Grammar.parse")
        source = Source(path, MODELS, encoding, normalize, as_written=as_written, format=format)
        return as_grammar(open_grammar(source))

    @staticmethod
    def parse(
        text: str, *, format: str | None = None, as_written: bool = False, normalize: bool = False
    ) -> Grammar:
        """Read a grammar from the text of a grammar file."""
        if not isinstance(text, str):
            raise wrong_type("the text of a grammar", text, "read a file with Grammar.load")
        source = Source("<string>", MODELS, None, normalize, as_written=as_written, format=format)
        return as_grammar(read_source(source._replace(text=normalized_text(text).split("\n"))))

    @staticmethod
    def from_nltk(grammar: NltkGrammar) -> Grammar:
        """A copy of an `nltk.PCFG` or `nltk.CFG`."""
        if not _is_nltk(grammar):
            raise wrong_type("an nltk.CFG or nltk.PCFG", grammar)
        return as_grammar(of_nltk(grammar, Source("<nltk>", MODELS)))

    def to_nltk(self) -> Any:
        """Convert to an `nltk.PCFG`, or without weights an `nltk.CFG`, like `grammar convert`."""
        import nltk

        return (nltk.PCFG if self.weighted else nltk.CFG).fromstring(nltk_lines(self))

    @overload
    def sample(
        self,
        n: int = ...,
        *,
        trees: Literal[False] = ...,
        min_length: int = ...,
        max_length: int = ...,
        seed: int = ...,
    ) -> list[list[str]]: ...

    @overload
    def sample(
        self,
        n: int = ...,
        *,
        trees: Literal[True],
        min_length: int = ...,
        max_length: int = ...,
        seed: int = ...,
    ) -> list[Tree]: ...

    def sample(
        self,
        n: int = 10,
        *,
        trees: bool = False,
        min_length: int = 0,
        max_length: int = limits.SAMPLE_WORDS,
        seed: int = 0,
    ) -> list[Any]:
        """Draw `n` sentences, each a list of tokens, or their trees. A seed fixes the result.

        >>> Grammar.parse("S -> 'dogs' 'bark'").sample(2)
        [['dogs', 'bark'], ['dogs', 'bark']]
        """
        check_counts(0, n=n, min_length=min_length, max_length=max_length, seed=seed)
        if min_length > max_length:
            raise PcfgError(f"min_length {min_length} is more than max_length {max_length}")
        if n > sys.maxsize:
            raise PcfgError(f"n must be at most {sys.maxsize:,}")
        return list(Sampler(self, seed, max_length, min_length).draws(n, trees))

    def save(self, path: Path) -> None:
        """Write a grammar file, compressed if the name ends in `.gz`, `.bz2` or `.xz`."""
        write_lines(path, grammar_lines(self))

    def __str__(self) -> str:
        return "\n".join(grammar_lines(self))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _FIELDS}


class NltkGrammar(Protocol):
    """An `nltk.CFG` or `nltk.PCFG`."""

    def productions(self) -> Any: ...


GrammarLike: TypeAlias = Grammar | Path | NltkGrammar


def _is_nltk(value: object) -> bool:
    """Whether a value is an NLTK grammar, checked without the slow import of NLTK."""
    return hasattr(value, "productions") and hasattr(value, "start")


def grammar_of(value: Any) -> Grammar:
    """The grammar that an argument of the API stands for. None stands for the bundled one."""
    if isinstance(value, Pcfg):
        return value if isinstance(value, Grammar) else as_grammar(value)
    if _is_nltk(value):
        return Grammar.from_nltk(value)
    if not (value is None or is_path(value)):
        raise wrong_type("a Grammar, the path of one, or an NLTK grammar", value)
    return Grammar.load(value)


def as_grammar(pcfg: Pcfg) -> Grammar:
    """Convert a `Pcfg` to the public class, without reading any fields that are still unread."""
    fields: list[Any] = [vars(pcfg).get(name, pcfg.unread) for name in _FIELDS]
    return Grammar(*fields)
