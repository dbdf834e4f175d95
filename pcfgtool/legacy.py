"""The modules that pickles of earlier releases name, and that are no longer there.

Each is made when a pickle asks for it. It leads to the new home of a class that holds the user's
data, and has a stand-in for any other: the parts of an engine, which a `Parser` builds again.
"""

import importlib
import re
from collections import namedtuple
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MODULES = re.compile(
    r"pcfgtool\.(cluster|grammar\.(latent|model|spelling)|parsing\.(arrays|backoff|beam|beam_search"
    r"|binary|boundaries|bounded|chart|costs|descent|head_search|latent|lexicalized|linear|parser"
    r"|posteriors|prefixes|prepared|pruning|rejection|tiles|vectors|viterbi))"
)
_HOMES = {name: name for name in ("Grammar", "Parser", "Rule", "Word")}
_HOMES |= {name: f"models.latent.refinement.{name}" for name in ("Block", "Frame", "Refinement")}
_HOMES |= {"_Unread": "Grammar", "Speller": "grammar.unknown_words.UnknownWordModel"}
_HOMES["_call"] = "runtime.cluster._call"  # today's calls to Dask workers use the old name too
_TUPLES = """Best Boundaries Cheapest Choices Costs Counts Edge LogTotal Model Pairs Rules Sums
    Tables Total Unary Weighted Weights _Arcs _Edges"""
_OBJECTS = """BeamEngine BinaryForm BoundedEngine BracketFinder Cky Explainer LatentEngine
    LexicalizedEngine LinearEngine PrefixScorer Pruner Tiling Viterbi"""
_Tuple = namedtuple("_Tuple", "a b c d e f g h i", defaults=(0, 0, 0, 0, 0, 0, 0, 0, 0))
_STAND_INS: dict[str, type] = dict.fromkeys(_TUPLES.split(), _Tuple)
_STAND_INS |= dict.fromkeys(_OBJECTS.split(), type("Object", (), {}))


class Importer:
    """For the end of `sys.meta_path`, where Python looks for a module that no file holds."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _MODULES.fullmatch(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary, empty one will do."""

    def exec_module(self, module: ModuleType) -> None:
        module.__getattr__ = _find  # type: ignore[method-assign]


def _find(name: str) -> Any:
    if name in _STAND_INS:
        return _STAND_INS[name]
    if name not in _HOMES:
        raise AttributeError(name)
    module, _, name = f"pcfgtool.{_HOMES[name]}".rpartition(".")
    return getattr(importlib.import_module(module), name)
