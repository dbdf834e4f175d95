"""Treebanks in round brackets that the Penn reader would misread or refuse.

Begin with `spmrl`, the shortest. Each module detects its dialect from the `Head` of a file, with
the cheapest tests first, and rewrites the lines or the trees.
"""
