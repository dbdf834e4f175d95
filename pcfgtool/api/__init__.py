"""The public classes and functions that need the models: `Grammar`, `Parser` and `train`.

Begin with `parser`. Each is a thin layer over `models`, and what it offers is a promise to users
(see docs/api.md).
"""
