"""A grammar as a language model: the probabilities of sentences and of their prefixes.

Begin with `language_model.LanguageModel`. `forward` computes prefix probabilities from an inside
chart, and `preterminals` turns expected preterminals into probabilities of next words. Those two
import SciPy, which is slow, so they are imported only when they are needed.
"""
