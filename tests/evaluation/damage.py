"""Random gold trees, and parses made from them by the mistakes that parsers make."""

import re

from pcfgtool.trees.tree import Tree

PHRASES = ["S", "NP", "NP", "VP", "PP", "ADVP", "PRT", "NP-SBJ-1", "VP=2", "X"]
LEAVES = [
    *[("DT", "the"), ("NN", "dog"), ("VBD", "ran"), ("IN", "in"), ("NN", "café"), ("NN", "colour")],
    *[("-LRB-", "-LRB-"), (",", ","), (".", "."), ("POS", "'"), ("''", "'"), (":", "/")],
    ("-NONE-", "*T*-1"),
]
TAGS = sorted({tag for tag, _ in LEAVES} - {"-NONE-"})


def random_tree(random, root="ROOT"):
    leaves = [("NN", "dog"), *random.choices(LEAVES, k=random.randrange(16))]
    random.shuffle(leaves)
    nodes = [Tree(tag, [word]) for tag, word in leaves]
    while len(nodes) > 1 or nodes[0].is_tag:
        _group(nodes, random)
    return Tree(root, nodes)


def _group(nodes, random):
    start = random.randrange(len(nodes))
    end = start + random.randint(1, 3)
    nodes[start:end] = [Tree(random.choice(PHRASES), nodes[start:end])]


def damaged(tree, random, *, words=False):
    """A copy with brackets lost, added, moved and relabelled, and tags and `words` changed."""
    children = []
    for child in tree.children:
        if child.is_tag:
            children += _damaged_leaf(child, random, words)
            continue
        copy, luck = damaged(child, random, words=words), random.random()
        label = random.choice(PHRASES) if luck > 0.9 else copy.label
        children += copy.children if luck < 0.25 else [Tree(label, copy.children)]
    children = children or list(tree.children)
    if random.random() < 0.2:
        _group(children, random)
    for index in range(len(children) - 1):
        left, right = children[index : index + 2]
        if len(left.children) > 1 and not right.is_tag and random.random() < 0.4:
            children[index] = Tree(left.label, left.children[:-1])
            children[index + 1] = Tree(right.label, left.children[-1:] + right.children)
    return Tree(tree.label, children)


def _damaged_leaf(leaf, random, words):
    tag, word, luck = leaf.label, leaf.children[0], random.random()
    if tag == "-NONE-":
        return [leaf] * (luck < 0.3)
    if words and luck < 0.02:
        return random.choice([[], [leaf, leaf], [Tree(tag, ["color"])]])
    if word in "'/" and luck < 0.3:
        return [Tree(random.choice(["POS", "''", ":", "NN"]), [word])]
    return [Tree(random.choice(TAGS), [word]) if luck > 0.95 else leaf]


SCRAPS = [
    "(B )",
    "(B)",
    "(())",
    "()",
    "( )",
    "( b)",
    "(NN x)",
    "(. .)",
    "(",
    ")",
    "(X ",
    "\t",
    "\r",
]
SPELLINGS = ["cafe\u0301", "caf\udce9", "ca\u00a0fé", "ca\x1cfé", "caf\\", "c##a=f|é"]


def garbled(line, random):
    """A tree's line with its text damaged. Surrogates stand for bytes that are not UTF-8."""
    gap = random.choice([found.end() for found in re.finditer(r"^|\)", line)])
    at = random.randrange(len(line) + 1)
    return random.choice(
        [
            *[line[:gap] + random.choice(SCRAPS) + line[gap:] for _ in range(4)],
            re.sub(r"^\(\S* (.*)\)$", r"\1", line),
            re.sub(r"^\(\S* \(\S* (\(.*\))\)\)$", r"\1", line),
            " ".join(re.findall(r"\([^()]*\)", line)),
            line.replace("café", random.choice(SPELLINGS)),
            line.replace(" (", random.choice(["(", " \t("])),
            line[:at] + line[at + 1 :],
            line[:at] + random.choice("() x\0") + line[at:],
            line[:gap],
            line + random.choice([")", "))", " ", "\r", "\n", line]),
            random.choice(["", " ", "(())", "(TOP (. .))"]),
        ]
    )
