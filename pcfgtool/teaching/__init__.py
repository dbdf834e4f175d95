"""What a parsing algorithm did, laid out for people to read.

Begin with `triangle`, the CKY table; `steps` has Earley's sets and derivations. `terminal` and
`page` show either.
"""
