"""Treebank files, in whichever format.

Begin with `treebank.read_trees`, which walks files and folders. `registry` has the table of formats
and tells them apart, and `base` has what they share. Each format is a module: beside these, or in
`dialects` if it has Penn's round brackets.
"""
