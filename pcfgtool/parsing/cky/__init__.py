"""The CKY chart, vectorized, in any semiring, and what is read off it with nothing pruned.

Begin with `chart.Cky`, which fills a chart by the kernels `inside` and `outside`, in the memory
that `cells` lays out. From a chart, `viterbi` reads the best tree, `expected_counts` the E-step,
and `prefixes` the probabilities behind surprisal.
"""
