"""Treebank files, in whichever format.

Begin with `treebank.read_trees`, which walks files and folders, and has the table of formats. Each
format is a module beside it.
"""
