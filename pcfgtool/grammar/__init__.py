"""Grammars: their representation, their files, and the properties that their rules determine.

Begin with `pcfg`, which defines the data. `lexicon` looks up the rules for a word, using
`respelling` for variant spellings and `unknown_words` for unseen words. `analysis` computes
properties of a set of rules (with the solvers in `equations`) for `checking`, `normal_form` and
`expansion`. `normal_form_steps` shows that conversion, and `lengths` draws trees of rare lengths.
`formats` reads and writes grammar files, and `quoting` escapes symbols and words.
"""
