"""Coarse-to-fine parsing: the likely part of a chart, as a packed forest for a finer model.

Begin with `packed.Forest`. `pruning.Pruner` makes one from an inside chart, by the kernel in
`outside`.
"""
