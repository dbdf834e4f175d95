"""Reading treebank files in any supported format.

Begin with `treebank.read_trees`, which walks files and folders. `registry` has the table of formats
and detects them, and `base` has what their readers share. Each format has a module, either here or,
if it is a variant of Penn's round brackets, in `dialects`.
"""
