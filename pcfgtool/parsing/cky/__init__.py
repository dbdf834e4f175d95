"""The vectorized CKY chart, in any semiring, and the exact results that are read from it.

Begin with `chart.Cky`, which fills a chart with the kernels in `inside` and `outside`, in the
memory that `cells` lays out. From a chart, `viterbi` reads the best tree, and `expected_counts` the
counts for EM. `underflow` checks that sums in double precision have lost nothing.
"""
