"""What a parsing algorithm did, laid out for people to read.

Begin with `chart`, which fills the CKY table of `triangle`, or the tables of `steps`: Earley's sets
or a derivation. `terminal` shows these as text. `page` and `notebook` show them as HTML, and
`view` has what those two share. `kinds` has the words for each choice of `--show`.
"""
