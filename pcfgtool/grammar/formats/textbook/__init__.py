"""The reader for grammars in the informal notations of lectures, textbooks and homework.

Begin with `transcribing`, which turns a file's lines into rules. `quotes` replaces quoted words
with placeholders, and `comments` and `headings` remove the text that is not rules. `layout`,
`columns` or `spreadsheets` finds each rule's two sides, `weights` finds its weight, and `letters`
and `items` distinguish words from symbols. `doubts` refuses words that may be notation, and `start`
finds the start symbol.

Throughout, `conventions` is a list to which each stage adds the features of the notation that it
finds, such as "the weight last". A notice shows them to the user.
"""
