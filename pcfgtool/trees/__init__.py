"""Trees, and what is done to them without a grammar.

Begin with `tree`, which has the type. `formats` reads treebanks. `cleaning`, `binarization` and
`heads` transform trees, and `matching` searches them. `outputs` has every way to print one, some of
them from `drawing` and `conllu`.
"""
