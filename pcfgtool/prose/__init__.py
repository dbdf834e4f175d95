"""From what people write to sentences of tokens, each of which knows its place.

Begin with `sentences`, which reads a command's text. `documents` gives the lines of a file, by
`rendering` if it is Word's or Markdown. `paragraphs` finds the sentences in those, with `newlines`
for headings and lists, and `tokenizing` finds their tokens; both use `abbreviations`. They decide
on the ASCII spelling that `typography` gives, and `offsets` leads back to the text as typed.
`quotes` tells which way a quotation mark faces.
"""
