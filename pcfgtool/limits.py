"""The sizes past which a job is refused before it takes memory."""

SENTENCE_WORDS = 500
"""The default of `--max-length` for grammars that need a cubic chart."""

CHART_BYTES = 4 << 30
"""Chart memory, over all the workers of a process."""

LINE_CHARACTERS = 64 << 20
"""The length of one line of any input."""
