"""Listing parses best first, and counting them, whichever algorithm found them.

Begin with `hypergraph`, which lists and counts the derivations of any hypergraph. `graphs` presents
a chart or a forest as one, and `counting` has faster kernels for counting in a chart.
"""
