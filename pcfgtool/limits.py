"""The sizes past which a job is refused before it takes memory."""

SENTENCE_WORDS = 500
"""The default of `--max-length` for grammars that need a cubic chart."""

LINEAR_SENTENCE_WORDS = 50_000
"""The same for right-linear grammars, such as an HMM's."""

CHART_BYTES = 4 << 30
"""Chart memory, over all the workers of a process."""

CHART_OPERATIONS = 15_000_000_000
"""Past this, `parse` cuts a sentence into parts for a lexicalized grammar."""

LINE_CHARACTERS = 64 << 20
"""The length of one line of any input."""

SENTENCE_CHARACTERS = 5_000_000
"""The length of one sentence of a text, which is checked before it is cut into tokens."""

MARKDOWN_CHARACTERS = 10_000_000
"""The length of a Markdown file, which is read whole."""

WORD_BYTES = 64 << 20
"""The XML of a Word file, unpacked."""

WORD_TAGS = 1_000_000
"""The tags in that XML, each of which takes memory."""

STUCK_TOKENS = 20
"""How far past `--max-length` a sentence may go once punctuation is cut off its words."""

TREE_LEVELS = 2_000_000
"""The brackets that are open at once in a treebank, and the lines of one bracketed tree."""

TABLE_LINES = 5_000_000
"""The lines of a table for `--column`, which is read whole."""

TABLE_COLUMNS = 100_000
"""The fields in one row of such a table."""

RULE_CHARACTERS = 5_000_000
"""The length of a line of a grammar file that has no `%format` line."""

CLOSURE_OPERATIONS = 30_000_000
"""The steps that solving one set of cycles, of unary rules or left corners, may take."""

SPAN_CHARACTERS = 50_000_000
"""The text of all the spans of one tree, which can grow as the square of its words."""

MARKOV_ORDER = 500
"""The siblings, or ancestors, that one label of a binarized tree names."""

EARLEY_OPERATIONS = 30_000_000
"""The times that Earley's algorithm moves a dot, for one sentence."""

SPARE_BLANK_LINES = 1_000_000
"""The blank lines in a file of parses, beyond one for each gold tree."""

NORMAL_FORM_RULES = 5_000_000
"""The rules of a grammar in Chomsky normal form, which can be the square of the original's."""

OPTIONAL_PARTS = 12
"""Those of one rule, which stands for two to that power."""

SAMPLE_WORDS = 10_000
"""The default of `sample --max-length`."""

SAMPLE_STEPS = 2_000_000
"""The rules applied in search of one sampled sentence, beyond ten for each word allowed."""

NGRAM_ORDER = 20
"""The largest `--order` of an n-gram model."""

KBEST = 1_000_000
"""The largest `--kbest`."""

COUNTED_OPERATIONS = 300_000_000
"""The times that `--count` tries a rule at a split point, for one sentence."""

GUESSED_TAGS = 500
"""The tags that a word may be guessed to have. Past it, the rarest are only for words seen so."""

HMM_TAGS = 500
"""The tags of an HMM with a rule for every pair. Past it, unseen pairs share one state."""

PREFIX_SUBSYMBOLS = 5_000
"""Those of a latent grammar for `score --words`, which solves dense systems over them."""

RANDOM_RULES = 20_000_000
"""The rules of the random grammar that `em` starts from."""

CHART_WORDS = 100
"""The sentence that `chart` shows."""

INDENTED_LEVELS = 200
"""Deeper lines of a tree are indented no further, so that its text grows only as it does."""

DRAWING_CELLS = 200_000_000
"""The lines times the columns of a tree drawn for a terminal."""

NOTEBOOK_NODES = 5_000
"""Those of a tree that draws itself in a notebook."""

CACHE_BYTES = 1 << 30
"""The cache of kernels and prepared grammars."""

MATCHED_LEVELS = 500
"""The depth of a tree, for a pattern that searches below a node or beside it."""
