"""evalb's own rules and report, for numbers and scripts that must agree with that program.

Unlike `parseval`, each side's own tags decide what is deleted, a sentence whose words then differ
is left out of the scores, and an unlabelled root is a bracket like any other.

Begin with `report`, which writes the report. `inputs` reads the two files into `sentences`,
`matching` compares each pair, and `debugging` has the output that the DEBUG key adds.
"""
