"""A beam search that quickly finds a small forest, with the first two cycles of a latent grammar.

Begin with `pruning.BeamPruner`. `inside` fills a chart with only those items of each cell that
`figure_of_merit` ranks highest (Bodenstab et al., 2011), and `outside` keeps the edges among them
that have a high posterior. `rules` lays the grammar out for both.
"""
