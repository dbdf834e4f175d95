"""Readers and writers of grammar files: in our format, in other tools', and in textbook notations.

Begin with `registry`, the table of formats. `reading` and `writing` handle our own format, and
`syntax` parses its lines. `detection` distinguishes it from the notations in `textbook`. `nltk`,
`bitpar` and `johnson` share the helpers in `importing` and `exporting`. `rewriting` checks that
overwriting a grammar file loses nothing.
"""
