"""Grammars and n-grams as language models.

Begin with `scoring`, which gives sentences probabilities, or `sampling`, which generates them.
`measures` computes surprisal and other measures for each word, and `page` plots them.
`conditions` has an experiment's means by region. An n-gram model is counted by `ngram_counts`,
smoothed by `ngram_smoothing`, stored by `arpa` and queried by `ngram`.
"""
