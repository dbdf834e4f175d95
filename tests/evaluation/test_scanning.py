"""What is scanned from a text must be what the reader and the walk over its tree would give."""

import pickle
import random

import pytest

from pcfgtool import PcfgError, Tree
from pcfgtool.evaluation.scanning import scan
from pcfgtool.evaluation.spans import bracketing
from tests.evaluation.damage import random_tree

ODDITIES = [
    *"()( )\n\t\\*0",
    "()",
    "(X )",
    "(ID 1)",
    "(CODE (A b))",
    "(NP 0)",
    "(TOP (A b))",
    "x y",
]


@pytest.mark.parametrize("root", ["ROOT", "", "S-1", "TOP"])
def test_a_plain_tree_is_scanned_and_built_only_on_demand(root):
    for seed in range(100):
        tree = random_tree(random.Random(seed), root)
        for text in (str(tree), str(tree).replace(" (", "\n  (").replace("))", ") )")):
            found = scan(text)
            assert found.bracketing == bracketing(tree)
            assert str(found) == str(tree) == str(pickle.loads(pickle.dumps(found)))


def test_a_damaged_tree_is_scanned_rightly_or_left_to_the_reader():
    scanned = 0
    for seed in range(3000):
        chance = random.Random(seed)
        text = str(random_tree(chance, chance.choice(["ROOT", "", "S", "CODE", "NOPARSE"])))
        for _ in range(chance.randint(1, 2)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(ODDITIES) + text[at + chance.randrange(2) :]
        if (found := scan(text)) is not None:
            scanned += 1
            try:
                assert found.bracketing == bracketing(Tree.parse(text)), text
            except PcfgError as error:
                pytest.fail(f"{text!r} was scanned, but {error}")
    assert 100 < scanned < 1500


@pytest.mark.parametrize("text", ["(S (A a)) (S (A a))", "(S (A a)", "(A a)", "(S a (A a))"])
def test_anything_but_one_plain_tree_is_left_to_the_reader(text):
    assert scan(text) is None
