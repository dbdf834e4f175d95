"""Files and plain text, in any encoding or compression.

Begin with `files`, through which all input and output goes; `decoding` serves it. `sentences` reads
lines of tokens, `tokenizing` makes tokens of English prose, and `markup` puts users' text safely
into pages.
"""
