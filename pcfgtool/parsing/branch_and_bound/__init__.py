"""The exact best parse of a large grammar, found faster than with the full chart.

Begin with `search`, which searches from the root down. It prunes with the `lower_bounds` on costs
that a quick first pass computes.
"""
