"""Scoring parses against gold trees.

Begin with `parseval`, which computes the scores. `pairing` aligns gold trees with parses, `spans`
extracts their brackets, and `settings` says what to ignore. `results` and `page` report the scores,
with `breakdown` by label and `significance` tests. `attachment` adds the scores of dependency
trees, and `evalb` reproduces the evalb program. `curve` is the page of a learning curve, which
`plots` draws.
"""
