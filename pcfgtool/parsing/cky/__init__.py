"""The CKY chart, vectorized, in any semiring, and what is read off it with nothing pruned.

Begin with `chart.Cky`, which fills a chart by the kernels `inside` and `outside`, in the memory
that `cells` lays out. From a chart, `viterbi` reads the best tree, and `expected_counts` the
counts for EM. `underflow` checks that sums in double precision have lost nothing.
"""
