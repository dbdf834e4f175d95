"""What a grammar is, and what follows from its rules without a sentence or a chart.

Begin with `pcfg`, which is the data. `lexicon` leads from words to rules, with `respelling` for
those written another way and `unknown_words` for those never seen. `analysis` (over `equations`)
serves `checking`, `normal_form` and `expansion`. `formats` has the files, which spell names as
`quoting` does.
"""
