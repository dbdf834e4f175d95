"""The algorithms that parse and score sentences, for any grammar.

Begin with `engine.Engine`, which has a method for each job, with the types in `results`. It does
each exactly, with `cky` over `binarized`, and with `kbest`, `tree_scoring`, and `mbr` over
`span_posteriors`. `robust` takes text as people type it, by `readings` and `capitals`, and
answers even when there is no parse, from `failures`. The other engines are `earley`,
`right_linear` and `branch_and_bound`; `forest` prunes for the finer models.
"""
