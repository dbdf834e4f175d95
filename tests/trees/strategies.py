"""Random trees with awkward labels and words."""

from hypothesis import settings
from hypothesis import strategies as st

from pcfgtool.trees.tree import Tree

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)

labels = st.sampled_from(
    [
        "S",
        "NP",
        "@",
        "@NP",
        "^",
        "N^P",
        "%",
        "%40",
        "<",
        "-LRB-",
        "PRP$",
        "名詞",
        "A\\",
        "LONGLABEL",
    ]
)
words = st.sampled_from(
    ["a", "dog", "@x", "^", "#", "\\", "3\u00a01/4", "<b>", "犬です", "x\u0301"]
)


def _phrases(children):
    return st.builds(Tree, labels, st.lists(children, min_size=1, max_size=5))


trees = _phrases(st.recursive(words, _phrases, max_leaves=8))
