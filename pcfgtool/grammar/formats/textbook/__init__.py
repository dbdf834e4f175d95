"""Grammars as lectures, textbooks and homework write them.

Begin with `transcribing`, which takes a file's lines to rules in three steps. `layout` or `columns`
finds each rule's two sides, `weights` finds where the file puts its weights, and `items` tells
words from symbols and writes out optional parts. `quotes` hides quoted words from them all, and
`doubts` says what may have been meant otherwise.
"""
