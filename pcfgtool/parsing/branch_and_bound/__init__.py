"""The exact best parse of a large grammar, sooner than from the full chart.

Begin with `search`, which searches from the root down, within the `lower_bounds` that a quick first
pass gives.
"""
