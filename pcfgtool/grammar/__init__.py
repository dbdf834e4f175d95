"""Grammars: the file, the lexicon, normal form, checks and other tools' formats."""
