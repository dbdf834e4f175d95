"""The kinds of grammar that can be trained, each whole: its trainer, its tables and its engine.

Begin with `base.Model`, which is all that the rest of the package asks of one, and `registry`, the
one table of them. `hmm` is the smallest, and `plain` is only an estimator. `prepared` keeps large
grammars' engines in the cache.
"""
