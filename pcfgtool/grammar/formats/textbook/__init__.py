"""Grammars as lectures, textbooks and homework write them.

Begin with `transcribing`, which takes a file's lines to rules. `quotes` hides quoted words, and
`comments` and `headings` remove what is no rule. `layout`, `columns` or `spreadsheets` finds each
rule's two sides, `weights` finds its weight, and `letters` and `items` tell words from symbols.
`doubts` refuses words that may be notation, and `start` finds the start symbol.
"""
