"""A latent grammar small enough to work out on paper, in which subject and verb agree."""

from types import SimpleNamespace

import numpy as np

from pcfgtool.grammar.model import Grammar, Rule, Word

_RULES = [
    (Rule("S", ("N", "V"), 1.0), [[[0.75, 0, 0], [0, 0, 0.25]]]),
    (Rule("N", (Word("dog"),), 0.6), [0.8, 0]),
    (Rule("N", ("@@N",), 0.4), [[0.2], [1]]),
    (Rule("@@N", (Word("dog"),), 0.5), [0.5]),
    (Rule("@@N", (Word("sheep"),), 0.5), [0.5]),
    (Rule("V", (Word("barks"),), 0.75), [1, 0.5, 0]),
    (Rule("V", (Word("bark"),), 0.25), [0, 0.5, 1]),
]

SENTENCES = {"dog barks": 0.675, "sheep barks": 0.075, "dog bark": 0.125, "sheep bark": 0.125}


def latent_example(grammars=1):
    refinement = SimpleNamespace(
        sizes={"S": 1, "N": 2, "@@N": 1, "V": 3}, table=lambda index: np.array(_RULES[index][1])
    )
    rules = tuple(rule for rule, _ in _RULES)
    return Grammar("S", rules, "latent", marked=True, refinements=(refinement,) * grammars)
