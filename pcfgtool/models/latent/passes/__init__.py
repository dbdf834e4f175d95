"""Inside and outside over the subsymbols of a forest: a search's, or a treebank's trees.

Begin with `sweep.inside_outside`, which runs the passes `inside` and `outside` over `values`.
"""
