"""Reading and writing BitPar's format, which has a file of rules and a separate lexicon file."""

import math
import os
import re
from collections import defaultdict

from pcfgtool.errors import PcfgError
from pcfgtool.grammar.formats.exporting import percent_code, respelled, unspaced, with_tags
from pcfgtool.grammar.formats.importing import lines_in, of_frequencies
from pcfgtool.grammar.formats.reading import Source
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word
from pcfgtool.text.files import Path
from pcfgtool.text.tokens import split_tokens

_LEAST_DIGITS, _MOST_DIGITS = 6, 30  # bounds on frequencies, which must fit in single precision


def read_bitpar(source: Source) -> Pcfg:
    """Read rules, `frequency parent child...`, and a lexicon, `word<TAB>tag frequency...`."""
    rules = []
    for line in lines_in(source):
        frequency, *symbols = split_tokens(line.text)
        if len(symbols) < 2 or symbols[1] in ("->", "-->"):
            raise line.unlike("a BitPar rule, such as: 12 S NP VP")
        rules.append((line, Rule(symbols[0], tuple(symbols[1:]), line.weight(frequency))))
    if not rules:
        raise PcfgError("there are no rules, such as: 12 S NP VP", source.name)
    if not (lexicon := source.lexicon or (source.text is None and lexicon_beside(source.path))):
        problem = "BitPar keeps words in a second file; name it with grammar convert --lexicon"
        raise PcfgError(problem, source.name)
    for line in lines_in(source._replace(path=lexicon, text=None)):
        word, _, rest = line.text.partition("\t")
        fields = split_tokens(rest)
        if not fields or len(fields) % 2:
            raise line.unlike("a word, a tab, and pairs of tag and frequency")
        for tag, frequency in zip(fields[::2], fields[1::2], strict=True):
            rules.append((line, Rule(tag, (Word(word.rstrip(" ")),), line.weight(frequency))))
    return of_frequencies(rules, source)


def lexicon_beside(path: Path) -> str | None:
    """The default lexicon path: `toy.lex.gz` for `toy.gram.gz`, and None for standard input."""
    name, *packed = re.split(r"(\.(?:gz|bz2|xz))$", os.fspath(path))
    return None if path == "-" else "".join([os.path.splitext(name)[0], ".lex", *packed])


def bitpar_lines(grammar: Pcfg) -> tuple[list[str], list[str]]:
    """The lines of BitPar's grammar file and lexicon, with probabilities scaled to frequencies."""

    def symbol(name: str) -> str:
        return f"_{name}" if name in ("->", "-->") else unspaced(name)

    def word(text: str) -> str:
        return re.sub(r"[\t\n\r\f\v]|^ | \Z", percent_code, text)

    grammar = respelled(with_tags(grammar, "BitPar", lift_start=True), "BitPar", symbol, word)
    # BitPar smooths its lexicon by adding counts of about one, so ours must be far larger.
    rarest = min(weight for _, _, weight in grammar.rules if weight)
    scale = 10.0 ** min(_LEAST_DIGITS + math.ceil(-math.log10(rarest)), _MOST_DIGITS)
    lines, entries = [], defaultdict(list)
    for lhs, rhs, weight in grammar.rules:
        frequency = f"{weight * scale:.15g}"
        if isinstance(rhs[0], Word):
            entries[rhs[0].text].append(f"{lhs} {frequency}")
        else:
            lines.append(" ".join([frequency, lhs, *map(str, rhs)]))
    return lines, ["\t".join([text, *tags]) for text, tags in entries.items()]
