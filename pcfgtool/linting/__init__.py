"""Finding likely annotation errors in a treebank of any language, from its own counts.

Begin with `ranking`, which runs the checks and merges their findings. `reading` keeps each tree
with its text, and `nodes` lays all trees out as arrays. The checks are `structure`, `slips`,
`labels` and `variation`; `counts` has their leave-one-out estimates.
"""
