"""Files and plain text, in any encoding or compression.

Begin with `files`, through which all input goes; `decoding` serves it. All output goes through
`writing`, and `overwriting` keeps it off the inputs. `tokens` cuts lines at white space, and
`tables` reads and writes CSV and TSV. `markup` puts users' text safely into pages, and `numbers`
prints those of any size.
"""
