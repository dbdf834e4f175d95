"""The modules that pickles of earlier releases name, and that are no longer there.

Each is made when a pickle asks for it. It leads to the new home of a class that holds the user's
data, and has a stand-in for any other: the parts of an engine, which a `Parser` builds again.
"""

import functools
import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "cluster": {"_call": "runtime.cluster._call"},
    "grammar.latent": {
        n: f"models.latent.refinement.{n}" for n in ("Block", "Frame", "Refinement")
    },
    "grammar.model": {"Grammar": "Grammar", "Rule": "Rule", "Word": "Word"},
    "grammar.spelling": {"Speller": "grammar.unknown_words.UnknownWordModel"},
    "parsing.parser": {"Parser": "Parser"},
    "parsing.prepared": {"_Unread": "Grammar"},
}
_ENGINE_PARTS = """arrays backoff beam beam_search binary boundaries bounded chart costs descent
    head_search latent lexicalized linear posteriors prefixes pruning rejection tiles vectors
    viterbi"""
_MOVED |= {f"parsing.{name}": {} for name in _ENGINE_PARTS.split()}


class _StandIn:
    def __init__(self, *fields: object) -> None:
        """A named tuple is given its fields, and any other object its attributes afterwards."""


class Importer:
    """For the end of `sys.meta_path`, where Python looks for a module that no file holds."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        is_known = package == "pcfgtool" and module in _MOVED
        return ModuleSpec(name, self) if is_known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary, empty one will do."""

    def exec_module(self, module: ModuleType) -> None:
        homes = _MOVED[module.__name__.partition(".")[2]]
        module.__getattr__ = functools.partial(_find, homes)  # type: ignore[method-assign]


def _find(homes: dict[str, str], name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    if name not in homes:
        return _StandIn
    module, _, name = f"pcfgtool.{homes[name]}".rpartition(".")
    return getattr(importlib.import_module(module), name)
