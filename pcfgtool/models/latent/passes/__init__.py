"""The inside-outside algorithm over subsymbols, on a pruned parse forest or on treebank trees.

Begin with `sweep.inside_outside`, which runs the `inside` and `outside` passes. `values` has the
arrays and helpers that they share.
"""
