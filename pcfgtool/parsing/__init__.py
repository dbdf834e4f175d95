"""Grammars as arrays, the chart kernels, and the decoders that read trees off them."""
