"""Files and plain text, in any encoding or compression.

Begin with `files`, which reads all input and uses `decoding` to turn bytes into lines. `writing`
writes all output, and `overwriting` stops it from replacing an input. `tokens` splits lines at
white space, `tagged` splits `word/TAG` tokens, `conllu` has the lines of CoNLL-U, and `tables`
reads CSV and TSV and writes TSV. `regions` makes sentences of a table's columns or rows, and
`openings` refuses a file that holds no sentences. `markup` has what HTML and SVG output share, and
`numbers` formats numbers of any size.
"""
