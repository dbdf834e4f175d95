import random

import pytest

from pcfgtool import PcfgError, Tree
from pcfgtool.trees.crossing import Node, without_crossing
from tests import oracle


@pytest.mark.parametrize("seed", range(100))
def test_each_phrase_keeps_a_run_of_its_own_words_and_all_if_they_have_no_gap(seed):
    chance = random.Random(seed)
    nodes = [Node("P0", 0)] + [Node(f"P{n}", chance.randrange(n)) for n in range(1, 5)]
    places = chance.sample(range(8), 8)
    parents = [*range(5), *chance.choices(range(5), k=3)]
    nodes += [Node(f"w{at}", parent, at) for at, parent in zip(places, parents, strict=True)]
    own = {n: set() for n in range(5)}
    for at, parent in zip(places, parents, strict=True):
        while at not in own[parent]:
            own[parent].add(at)
            parent = nodes[parent].parent
    whole = {n for n, words in own.items() if max(words) - min(words) + 1 == len(words)}
    tree, crossed = without_crossing(nodes)
    assert tree.words() == [f"w{at}" for at in range(8)] and crossed == (len(whole) < 5)
    spans = {int(node.label[1]): set(range(a, b)) for node, a, b in oracle.spans(tree)}
    assert all(spans[n] <= own[n] for n in own) and all(spans[n] == own[n] for n in whole)


def test_the_part_with_the_head_stays():
    leaves = [Node("up", 1, 0), Node("him", 0, 1), Node("wake", 1, 2, is_head=True)]
    tree, _ = without_crossing([Node("S", 0), Node("VP", 0), *leaves])
    assert tree == Tree.parse("(S up him (VP wake))")


def test_punctuation_on_the_root_makes_no_gap():
    leaves = [Node("a", 1, 0), Node(",", 0, 1), Node("b", 1, 2), Node(".", 0, 3)]
    found = without_crossing([Node("VROOT", 0), Node("NP", 0), *leaves])
    assert found == (Tree.parse("(VROOT (NP a , b) .)"), False)


def test_a_circle_of_phrases_is_refused():
    with pytest.raises(PcfgError, match="its own ancestor"):
        without_crossing([Node("S", 0), Node("A", 2), Node("B", 1), Node("a", 1, 0)])
