"""What a parsing algorithm did, laid out for people to read.

Begin with `chart`, which gets the CKY table from `triangle`, or Earley's sets or a derivation from
`tables`. `terminal` shows these as text. `page` and `notebook` show them as HTML, and `view` has
what those two share. `kinds` has the titles and legends for each choice of `--show`.
"""
