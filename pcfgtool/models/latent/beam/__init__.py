"""The quick way to a small forest: a beam search with the first two cycles of a latent grammar.

Begin with `pruning.beam_forests`. `inside` fills a chart with the promising items only, as
`parsing.beam_cky` does, and `outside` keeps the edges among those that have a high posterior.
`rules` lays the grammar out for both.
"""
