"""The algorithms that parse and score sentences, for any grammar.

Begin with `robust.RobustParser`, which the commands and the Python API both call. It turns typed
tokens into words (`readings`, `capitals`), asks a search for trees, and explains a sentence that
has none (`failures`). The types that pass between them are in `results`.

`search.Search` is exact: it uses `cky` over a `binarized` grammar, or the faster `right_linear` and
`branch_and_bound` where they apply. `earley` is an exact search too. `pipeline.Pipeline` prunes to
a `forest` and rescores that. All of them list trees with `kbest`, and give `posteriors`.
`tree_scoring` gives the probability of a tree, and `prefixes` that of a sentence or a prefix.
"""
