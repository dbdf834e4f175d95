"""A grammar as a language model: the probabilities of sentences, prefixes and substrings.

Begin with `language_model.LanguageModel`. `forward` computes prefix probabilities from an inside
chart, and `preterminals` turns expected preterminals into probabilities of next words.
`substrings` intersects the grammar with an automaton. Those three import SciPy, which is slow, so
they are imported only when they are needed.
"""
