"""The public classes and functions that need the models, and spaCy's component.

Begin with `parser`. Each module is a thin layer over what the commands use, and what it offers is a
promise to users (see docs/api.md). `arguments` converts users' arguments into trees and tokens,
and `checks` checks their numbers and files.
"""
