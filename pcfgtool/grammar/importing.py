"""Reading the grammar files of NLTK, BitPar and Mark Johnson's inside-outside program."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.grammar.model import Grammar, Rule, Word, normalized, totals
from pcfgtool.grammar.reading import parse_grammar
from pcfgtool.grammar.syntax import read_weight, write_rule, write_word
from pcfgtool.text.files import Path, read_lines, source_name
from pcfgtool.text.sentences import SPACE, split_tokens

_NLTK_WORD = re.compile(r"""('[^']*'|"[^"]*")|#.*|(?<![^\s|>'"])ε(?![^\s|\['"])""")


def read_nltk(
    path: Path, encoding: str | None = None, *, normalize: bool = False, lenient: bool = False
) -> Grammar:
    """A file as NLTK reads it: a backslash escapes nothing, and ε is a symbol like any other."""

    def respell(match: re.Match[str]) -> str:
        if match[1]:
            return f" {write_word(match[1][1:-1])} "
        return "`ε`" if match[0] == "ε" else match[0]

    lines = (_NLTK_WORD.sub(respell, line) for line in read_lines(path, encoding))
    return parse_grammar(lines, source_name(path), normalize=normalize, lenient=lenient)


class _Line(NamedTuple):
    source: str
    number: int
    text: str

    def fault(self, problem: str) -> PcfgError:
        return PcfgError(problem, self.source, self.number)

    def unlike(self, shape: str) -> PcfgError:
        return self.fault(f"{excerpt(self.text)} is not {shape}")

    def weight(self, field: str) -> float:
        try:
            return read_weight(field)
        except PcfgError as error:
            raise self.fault(error.message) from None


def _lines(path: Path, encoding: str | None) -> Iterator[_Line]:
    source = source_name(path)
    for number, text in enumerate(read_lines(path, encoding), 1):
        if text := text.strip(SPACE):
            yield _Line(source, number, text)


def read_bitpar(path: Path, lexicon: Path, encoding: str | None = None) -> Grammar:
    """Lines of `frequency parent child...`, and a lexicon of `word<TAB>tag frequency...`."""
    rules = []
    for line in _lines(path, encoding):
        frequency, *symbols = split_tokens(line.text)
        if len(symbols) < 2 or symbols[1] in ("->", "-->"):
            raise line.unlike("a BitPar rule, such as: 12 S NP VP")
        rules.append((line, Rule(symbols[0], tuple(symbols[1:]), line.weight(frequency))))
    if not rules:
        raise PcfgError("there are no rules, such as: 12 S NP VP", source_name(path))
    for line in _lines(lexicon, encoding):
        word, _, rest = line.text.partition("\t")
        fields = split_tokens(rest)
        if not fields or len(fields) % 2:
            raise line.unlike("a word, a tab, and pairs of tag and frequency")
        for tag, frequency in zip(fields[::2], fields[1::2], strict=True):
            rules.append((line, Rule(tag, (Word(word.rstrip(" ")),), line.weight(frequency))))
    return _grammar(rules)


def read_johnson(path: Path, encoding: str | None = None) -> Grammar:
    """Lines of `[weight [bias]] parent --> child...`. A child without rules is a word."""
    rows = []
    for line in _lines(path, encoding):
        fields = split_tokens(line.text)
        arrow = fields.index("-->") if "-->" in fields else 0
        if not arrow and line.text.startswith("#"):
            continue
        if not 1 <= arrow <= 3 or not fields[arrow + 1 :]:
            raise line.unlike("a rule in Johnson's format, such as: 0.5 S --> NP VP")
        numbers = [line.weight(field) for field in fields[: arrow - 1]]
        rows.append((line, numbers, fields[arrow - 1], fields[arrow + 1 :]))
    if not rows:
        raise PcfgError("there are no rules, such as: 0.5 S --> NP VP", source_name(path))
    if biased := next((line for line, numbers, _, _ in rows if numbers[1:]), None):
        notice("the rules' biases are left out; `em` has --prior", biased.source, biased.number)
    parents = {lhs for _, _, lhs, _ in rows}
    rules = [
        (line, Rule(lhs, tuple(x if x in parents else Word(x) for x in rhs), [*numbers, 1.0][0]))
        for line, numbers, lhs, rhs in rows
    ]
    return _grammar(rules, weighted=any(numbers for _, numbers, _, _ in rows))


def _grammar(located: Sequence[tuple[_Line, Rule]], weighted: bool = True) -> Grammar:
    """A grammar from rules with frequencies. The first rule names the start."""
    rules = tuple(rule for _, rule in located)
    sums = totals(rules)
    seen: dict[object, _Line] = {}
    for line, rule in located:
        if first := seen.get(rule[:2]):
            text = write_rule(rule, weighted=False)
            raise line.fault(f"{text} is already on line {first.number}; keep one")
        seen[rule[:2]] = line
    # A symbol that was never seen has no probabilities to give.
    rules = tuple(rule for rule in rules if sums[rule.lhs])
    line, top = located[0]
    if not sums[top.lhs]:
        raise line.fault("the start symbol's rules all have weight 0; give one of them more")
    if any(abs(total - 1) > 1e-12 for total in sums.values()):
        rules = normalized(rules)
    return Grammar(top.lhs, rules, weighted=weighted)
