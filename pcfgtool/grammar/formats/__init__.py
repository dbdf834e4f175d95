"""Grammar files: our own, people's and other tools'.

Begin with `registry`, the table of formats. Ours is `reading` and `writing`, over `syntax`.
`detection` tells it from the notations of `textbook`. `nltk`, `bitpar` and `johnson` share
`importing` and `exporting`.
"""
