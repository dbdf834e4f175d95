"""The public classes and functions that need the models, and spaCy's component.

Begin with `parser`. Each is a thin layer over what the commands use, and what it offers is a
promise to users (see docs/api.md). `arguments` turns what they pass into trees and tokens.
"""
