"""Lines that are tokenized already, as those of treebanks and grammars are."""

import re

SPACE = " \t\n\r\f\v"
"""Only ASCII white space parts tokens: real treebanks have no-break spaces inside words."""

split_tokens = re.compile(f"[^{SPACE}]+").findall
"""The tokens of a line that is tokenized already."""

COMMENT_MARKS = ("#", ";;", "*x*", "%%", "//")
"""How a line of comment begins in a treebank."""
