"""The algorithms that parse and score sentences, for any grammar.

Begin with `engine.Engine`, which has a method for each job and does it exactly, with `cky` over
`binarized`. `robust` turns a failure into an answer. The other engines are `earley`,
`right_linear`, `beam_cky` and `branch_and_bound`; `forest` prunes for the finer models.
"""
