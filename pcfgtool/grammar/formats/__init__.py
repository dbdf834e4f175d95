"""Grammar files: our own, and other tools'.

Begin with `registry`, the table of formats. Ours is `reading` and `writing`, over `syntax`. `nltk`,
`bitpar` and `johnson` share `importing` and `exporting`.
"""
