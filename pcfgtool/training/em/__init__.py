"""Inside-outside re-estimation from sentences (Baker, 1979; Lari and Young, 1990).

Begin with `estimation`, the loop. Its E-step is an engine's, or that of `dense` when a grammar is
induced from nothing, and `updates` is its M-step. `corpus` reads the sentences.
"""
