"""Grammars and n-grams as language models: scoring and sampling."""
