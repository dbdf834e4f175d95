"""Next-word probabilities under latent grammars, computed in one left-to-right pass.

Begin with `forward`, which has the algorithm. `rows` packs one grammar into arrays for it, and
`mixture` runs it with each grammar of a product.
"""
