"""A grammar and a sentence as arrays, which is how every chart algorithm takes them.

Begin with `form.BinaryForm`: numbered symbols, and edges of one or two children. `pairs` and
`rule_index` arrange its edges for kernels, `unary_closure` solves its unary chains, and `gates`
rewrites it for required phrases. `emissions` turns words into weights, and `derivations` turns what
a search found back into trees.
"""
