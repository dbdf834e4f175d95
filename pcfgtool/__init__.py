"""Probabilistic context-free grammars: train, parse, evaluate, re-estimate."""

__version__ = "1.0.0"
