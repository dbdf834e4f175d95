"""CKY with a beam in each cell: what large `counts` grammars parse with, unless `--exact`.

Begin with `engine`. `search` is its kernel, and `figure_of_merit` ranks the items of a cell.
"""
