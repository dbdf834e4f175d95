"""Packed forests: the likely part of a chart, for a finer model to score.

Begin with `packed.Forest`, and then `stages`, which defines the pruners and rescorers of a
pipeline. `pruning.ChartPruner` makes forests from an inside chart, with the kernel in `outside`.
`chains` adds gains for labelled spans to the scores of edges.
"""
