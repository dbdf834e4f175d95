"""The probability of each next word under latent grammars, in one pass from left to right.

Begin with `forward`, which is the algorithm. `rows` lays out one grammar for it, and `mixture` runs
it with each grammar of a product.
"""
