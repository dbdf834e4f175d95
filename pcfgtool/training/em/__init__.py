"""Inside-outside re-estimation from sentences (Baker, 1979; Lari and Young, 1990).

Begin with `estimation`, which has the loop. The E-step is in `expectation`, or in `dense` for a
grammar that is induced from a random start. The M-step is in `updates`. `corpus` reads the
sentences.
"""
