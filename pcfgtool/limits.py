"""Limits on sizes. Most are checked so that a job is refused before it exhausts memory or time."""

SENTENCE_WORDS = 500
"""The default of `--max-length` for grammars that are parsed in cubic time."""

LINEAR_SENTENCE_WORDS = 50_000
"""The default of `--max-length` for right-linear grammars, such as an HMM's."""

CHART_BYTES = 4 << 30
"""The most memory for charts, summed over all the threads of a process."""

CHART_OPERATIONS = 15_000_000_000
"""The most operations for a lexicalized grammar's chart; a longer sentence is cut into parts."""

LINE_CHARACTERS = 64 << 20
"""The most characters in one line of any input."""

SENTENCE_CHARACTERS = 5_000_000
"""The most characters in one sentence of a text, checked before it is tokenized."""

MARKDOWN_CHARACTERS = 10_000_000
"""The most characters in a Markdown file, which is read whole."""

WORD_BYTES = 64 << 20
"""The largest size of a Word file's XML, once unpacked."""

WORD_TAGS = 1_000_000
"""The most XML tags in a Word file; each one takes memory."""

STUCK_TOKENS = 20
"""The most tokens by which separating punctuation may take a sentence past `--max-length`."""

TREE_LEVELS = 2_000_000
"""The most brackets open at once in a treebank, and the most lines in one bracketed tree."""

RAISINGS = 500_000
"""The most times that a part of one sentence moves up a level, to undo crossing branches."""

TABLE_LINES = 5_000_000
"""The most lines in a table for `--column`, which is read whole."""

TABLE_COLUMNS = 100_000
"""The most fields in one row of a table for `--column`."""

RULE_CHARACTERS = 5_000_000
"""The most characters in one line of a grammar file that has no `%format` line."""

CLOSURE_OPERATIONS = 30_000_000
"""The most operations for solving one set of cycles of unary rules or left corners."""

SPAN_CHARACTERS = 50_000_000
"""The most characters in the text of all the spans of one tree, which can grow quadratically."""

MARKOV_ORDER = 500
"""The most siblings, or ancestors, that one label of a binarized tree records."""

EARLEY_OPERATIONS = 30_000_000
"""The most times that Earley's algorithm may advance a dot for one sentence."""

SPARE_BLANK_LINES = 1_000_000
"""The most blank lines in a file of parses, beyond one for each gold tree."""

NORMAL_FORM_RULES = 5_000_000
"""The most rules in a Chomsky normal form, which can have the square of the original's number."""

OPTIONAL_PARTS = 12
"""The most optional parts in one rule; n of them expand to 2ⁿ rules."""

SAMPLE_WORDS = 10_000
"""The default of `sample --max-length`."""

SAMPLE_STEPS = 2_000_000
"""The most derivation steps tried for one sampled sentence, beyond ten for each word allowed."""

LENGTH_OPERATIONS = 500_000_000_000
"""The most operations for the table of lengths from which `sample` draws rare ones."""

LENGTH_PAIRS = 50_000_000
"""The most left children times right children in a grammar for that table."""

NGRAM_ORDER = 20
"""The largest `--order` of an n-gram model."""

KBEST = 1_000_000
"""The largest `--kbest`."""

COUNTED_OPERATIONS = 300_000_000
"""The most times that `--count` may try a rule at a split point for one sentence."""

GUESSED_TAGS = 500
"""The most tags considered for an unknown word. Rarer tags go only to words seen with them."""

HMM_TAGS = 500
"""The most tags for which an HMM has a rule per pair. With more, unseen pairs share a state."""

PREFIX_SUBSYMBOLS = 5_000
"""The most subsymbols in a latent grammar for `score --words`, which solves dense systems."""

SUBSTRING_RULES = 50_000
"""The most rules, binarized and without the lexicon, in a grammar for `score --substring`."""

SUBSTRING_OPERATIONS = 10_000_000
"""The most rules and symbols times (words + 1)³, for one substring."""

RANDOM_RULES = 20_000_000
"""The most rules in the random grammar that `em` starts from."""

CHART_WORDS = 100
"""The most words in a sentence whose chart is drawn. Its rows have the parser's limits."""

LATEX_LINES = 800
"""The most lines in a chart for LaTeX, whose page is at most 5.7 metres high."""

LATEX_ENTRIES = 8_000
"""The most cells and symbols in a chart for LaTeX, whose memory is fixed."""

LATEX_CHARACTERS = 1600
"""The most characters across a chart for LaTeX."""

INDENTED_LEVELS = 200
"""The most levels of indentation in a printed tree, so that its text grows only linearly."""

DRAWING_CELLS = 200_000_000
"""The most characters (lines times columns) in a tree drawn for a terminal."""

NOTEBOOK_NODES = 5_000
"""The most nodes in a tree that a notebook displays as a picture."""

CACHE_BYTES = 1 << 30
"""The largest size of the cache of kernels and prepared grammars."""

PATTERN_LEVELS = 80
"""The most brackets and relations that are open at once in a pattern."""

PATTERN_PARTS = 5_000
"""The most nodes and relations in a pattern, with its macros written out."""

MATCH_STEPS = 3_000_000
"""The most steps of the search for a pattern's named nodes in one tree."""

CONTEXT_WORDS = 500
"""The most words on each side of a match in a concordance."""

PAGE_MATCHES = 1_000
"""The most matches on the page of a search, shared equally among its patterns."""

PLOT_CONDITIONS = 12
"""The most conditions in the plot of `score --condition`."""

PAGE_SENTENCES = 20_000
"""The most sentences on the page of `complexity`."""

PAGE_FILE_SENTENCES = 500
"""The most sentences of one file on the page of `complexity`."""

EXPRESSION_REPEATS = 100_000
"""The largest product of the counts, as in `{3}`, of a pattern's regular expression."""

EXPRESSION_SECONDS = 1
"""The most time that a pattern's regular expression may take on one label."""
