"""The kinds of grammar that can be trained, each with its trainer, its tables and its search.

Begin with `base.Model`, which is all that the rest of the package knows of a model, and then
`registry`, the one table of them. `hmm` is the smallest model, and `plain` is only a way to train.
`prepared` keeps the searches of large grammars in the cache.
"""
