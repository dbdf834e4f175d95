"""Treebanks in round brackets that Penn's reading would get wrong, or refuse.

Begin with `spmrl`, the shortest. Each module tells its dialect from the `Head` of a file, asking
first what is quick to ask, and rewrites the lines or the trees.
"""
