"""Latent annotations: every symbol split into subsymbols that EM learns (Petrov et al., 2006).

Begin with `model`, and then `refinement`, which is the data; `tables` reads it from a file.
`engine` parses, and `training` runs the cycles of `splitting` and `fitting` over the trees of
`xbar`, each ended by `compacting`. Both use the kernels of `passes`, on weights that `packing` lays
out. `beam` finds small forests, and `decoding` their best trees. `prefixes` gives the probability
of each next word.
"""
