"""Files and plain text, in any encoding or compression.

Begin with `files`, through which all input goes; `decoding` serves it. All output goes through
`writing`, and `overwriting` keeps it off the inputs. `sentences` reads a command's text, which may
come from `tables`. For English prose, `paragraphs` finds the sentences and `tokenizing` their
tokens, both with `abbreviations`. `quotes` tells which way a quote faces. `markup` puts users' text
safely into pages, and `numbers` prints those of any size.
"""
