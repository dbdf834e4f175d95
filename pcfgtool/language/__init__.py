"""Grammars and n-grams as language models.

Begin with `scoring`, or `sampling` for the other direction. `measures` says more of each word, and
`page` draws that. An n-gram model goes from `ngram_counts` through `ngram_smoothing` to an `arpa`
file, and from there to `ngram`.
"""
