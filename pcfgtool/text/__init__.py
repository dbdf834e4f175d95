"""Files and plain text, in any encoding or compression.

Begin with `files`, through which all input and output goes; `decoding` serves it. `sentences` reads
a command's text, which may come from `tables`. For English prose, `paragraphs` finds the sentences
and `tokenizing` their tokens, both with `abbreviations`. `quotes` tells which way a quote faces,
and `markup` puts users' text safely into pages.
"""
