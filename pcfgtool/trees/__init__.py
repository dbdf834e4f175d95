"""Trees, and what is done to them without a grammar.

Begin with `tree`, which has the type. `formats` reads treebanks. `cleaning`, `binarization` and
`heads` transform trees, and `drawing` shows them.
"""
