"""Listing parses best first, and counting them, whichever algorithm found them.

Begin with `hypergraph`, which has both algorithms. `graphs` presents a chart or a forest to them,
and `counting` counts a chart in kernels.
"""
