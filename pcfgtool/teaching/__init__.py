"""What a parsing algorithm did, laid out for people to read.

Begin with `chart`, which gets the CKY table from `values` and `triangle`, or Earley's sets or a
derivation from `tables`. `terminal` and `tsv` show these as text. `page`, `notebook` and `latex`
draw them, and `view` has what those share. `kinds` has the titles and legends for each `--show`.
"""
