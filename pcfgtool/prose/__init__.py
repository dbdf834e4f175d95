"""Sentence splitting and tokenization of ordinary prose, with the offset of every token.

Begin with `sentences`, which reads a command's input. `documents` reads the lines of a file, using
`rendering` for Word and Markdown. `paragraphs` splits those lines into sentences, using `newlines`
for headings and lists, and `tokenizing` splits sentences into tokens; both use `abbreviations`.
Their rules apply to the ASCII spelling from `typography`, and `offsets` maps the results back to
the original text. `quotes` decides whether a quotation mark opens or closes. `learned` replaces the
rules for English where a grammar has learned its treebank's own.
"""
