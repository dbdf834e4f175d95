"""Latent annotations: every symbol split into subsymbols that EM learns (Petrov et al., 2006).

Begin with `model`, and then `refinement`, which is the data; `tables` reads it from a file.

`stages` has what parsing needs, with `beam` as its first pruner. `summing` has the language model,
whose algorithm is in `prefixes`, and the E-step. `training` runs cycles of `splitting` and
`fitting` over the trees of `xbar`, and ends each with `compacting`. Parsing and training both use
the inside-outside kernels in `passes`, on weights that `packing` lays out.
"""
