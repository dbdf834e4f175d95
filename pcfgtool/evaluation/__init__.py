"""Scoring parses against gold trees.

Begin with `parseval`, which counts the `spans` of the trees that `pairing` lines up, under some
`settings`. `results` and `page` report that, with `breakdown` and `significance`. `evalb` follows
that program's own rules.
"""
