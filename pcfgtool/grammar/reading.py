"""Reading a grammar file: NLTK's syntax, and what `writing` adds to it (see docs/formats.md)."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pcfgtool.errors import PcfgError, excerpt, notice
from pcfgtool.grammar.model import MODELS, Grammar, Rule, Word, normalized, totals
from pcfgtool.grammar.spelling import read_speller
from pcfgtool.grammar.syntax import FORMAT, read_fields, read_rules, write_rule, write_symbol
from pcfgtool.text.files import Path, read_lines, source_name

BUNDLED = os.path.join(os.path.dirname(__file__), "english.pcfg.gz")

_TOLERANCE = 0.0100001  # NLTK's, so that its grammars load: 0.33 three times is close enough.
_NUMBER = r"\d[\d.e-]*+"
# What the program writes most. Reading it in one match makes a large file load five times faster.
_SIMPLE_RULE = re.compile(
    rf"([\w@][^\s'\"`|\\#\[{{→⟶:>]*+) -> (?:'([^'\\]++)'|([\w@][^'\"`|\\#\[{{→⟶>‘“ε]*+)(?<= ))"
    rf" ?\[({_NUMBER})\]((?: \{{.*)?)"
).fullmatch


def read_grammar(
    path: Path, encoding: str | None = None, *, normalize: bool = False, lenient: bool = False
) -> Grammar:
    lines = read_lines(path, encoding)
    return parse_grammar(lines, source_name(path), normalize=normalize, lenient=lenient)


def parse_grammar(
    lines: Iterable[str], source: str, *, normalize: bool = False, lenient: bool = False
) -> Grammar:
    """The grammar in some lines.

    Each symbol's weights must sum to one, unless `normalize` is there to scale them. `lenient`
    leaves that, and the notices about odd symbols, to a caller that reports on them itself.
    """
    file = _File(source)
    for number, line in _statements(lines):
        try:
            file.add(number, line)
        except PcfgError as error:
            raise PcfgError(error.message, source, number) from None
    return file.grammar(normalize, lenient)


def _statements(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Lines, each joined to its continuations: after a backslash, or beginning with a bar."""
    first, parts, continued = 0, [], False
    for number, line in enumerate(lines, 1):
        line = line.strip()
        if not line or line[0] == "#":
            continue
        if parts and not continued and line[0] != "|":
            yield first, "\n".join(parts)
            parts = []
        if not parts:
            first = number
        continued = line[-1] == "\\" and " # " not in line
        parts.append(line[:-1] if continued else line)
    if parts:
        yield first, "\n".join(parts)


class _File:
    """Gathers the statements of a file, and checks them against each other at its end."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.rules: list[Rule] = []
        self.lines: list[int] = []
        self.tables: dict[int, str] = {}
        self.start: str | None = None
        self.start_line = self.last_line = 0
        self.model = "written"
        self.marked = self.stamped = self.ended = False
        self.settings: dict[str, str] = {}
        self.records: dict[str, list[tuple[str, ...]]] = defaultdict(list)
        self.details: dict[str, list[tuple[int, list[str]]]] = defaultdict(list)

    def add(self, number: int, line: str) -> None:
        if self.ended:
            raise PcfgError("there is more after %end; move it above that line")
        self.last_line = number
        if simple := _SIMPLE_RULE(line):
            lhs, word, symbols, weight, tables = simple.groups()
            try:
                rules = [Rule(lhs, (Word(word),) if word else (*symbols.split(),), float(weight))]
            except ValueError:
                rules, tables = read_rules(line)
        elif line[0] == "%":
            return self._directive(number, *read_fields(line))
        else:
            rules, tables = read_rules(line)
        if tables:
            self.tables[len(self.rules)] = tables
        self.rules += rules
        self.lines += [number] * len(rules)

    def _directive(self, number: int, name: str, *rest: str) -> None:
        if name == "%record" and rest:
            self.records[rest[0]].append(rest[1:])
            return
        if name in ("%feature", "%usual", "%unknown", "%split"):
            self.details[name].append((number, list(rest)))
            return
        match name, rest:
            case "%format", ["pcfgtool", version]:
                if version != str(FORMAT):
                    problem = f"the file has format pcfgtool {version}, but this release reads"
                    raise PcfgError(f"{problem} format {FORMAT}; upgrade pcfgtool")
                self.stamped = True
            case "%start", [symbol]:
                self.start, self.start_line = symbol, number
            case "%", ["start", symbol]:
                self.start, self.start_line = symbol, number
            case "%model", [model] if model in MODELS:
                self.model = model
            case "%model", [model]:
                raise PcfgError(f"this release has no model {model!r}; upgrade pcfgtool")
            case "%marked", []:
                self.marked = True
            case "%setting", [key, value]:
                self.settings[key] = value
            case "%end", []:
                self.ended = True
            case _:
                text = excerpt(" ".join([name, *rest]))
                raise PcfgError(f"cannot read the directive {text}; a comment begins with #")

    def grammar(self, normalize: bool, lenient: bool) -> Grammar:
        if self.stamped and not self.ended:
            problem = "the file is cut off (it has no %end line); write or copy it again"
            raise PcfgError(problem, self.source, self.last_line)
        if not self.rules:
            raise PcfgError("there are no rules, such as S -> NP VP [1.0]", self.source)
        self._check_duplicates()
        weighted = self._check_weights()
        rules = self.rules if weighted else [Rule(lhs, rhs, 1.0) for lhs, rhs, _ in self.rules]
        if normalize or not weighted:
            rules = list(normalized(rules))
        elif not lenient:
            self._check_sums()
        start = self.start or rules[0].lhs
        if all(rule.lhs != start for rule in rules):
            problem = f"the start symbol {write_symbol(start)} has no rules"
            raise PcfgError(problem, self.source, self.start_line)
        if not self.stamped and not lenient:
            self._note_oddities(start)
        refinements: Sequence = ()
        if self.tables or self.details["%split"] or self.model == "latent":
            from pcfgtool.grammar.latent import read_refinements

            refinements = read_refinements(
                rules, self.lines, self.tables, self.details["%split"], self.source
            )
        return Grammar(
            start,
            tuple(rules),
            self.model,
            weighted,
            self.marked,
            self.settings,
            read_speller(self.details, self.source),
            tuple(refinements),
            {name: tuple(rows) for name, rows in self.records.items()},
        )

    def _fault(self, index: int, problem: str) -> PcfgError:
        return PcfgError(problem, self.source, self.lines[index])

    def _check_duplicates(self) -> None:
        if len({rule[:2] for rule in self.rules}) == len(self.rules):
            return
        seen: dict[object, int] = {}
        for index, rule in enumerate(self.rules):
            if (first := seen.setdefault(rule[:2], index)) != index:
                text = write_rule(rule, weighted=False)
                raise self._fault(index, f"{text} is already on line {self.lines[first]}; keep one")

    def _check_weights(self) -> bool:
        """Whether the rules have weights, which all of them must or none. A missing one is NaN."""
        missing = [index for index, rule in enumerate(self.rules) if math.isnan(rule.weight)]
        if missing and len(missing) < len(self.rules):
            text = write_rule(self.rules[missing[0]], weighted=False)
            raise self._fault(missing[0], f"{text} has no weight, but other rules do; give it one")
        for index, rule in enumerate(self.rules):
            if rule.weight > 1e100:
                raise self._fault(index, f"the weight {rule.weight:g} is too large")
        return not missing

    def _check_sums(self) -> None:
        for lhs, total in totals(self.rules).items():
            if abs(total - 1) > _TOLERANCE:
                index = next(at for at, rule in enumerate(self.rules) if rule.lhs == lhs)
                problem = f"the rules for {write_symbol(lhs)} sum to {total:.6g}, not 1"
                remedy = f"fix them, or run: pcfgtool grammar convert --normalize {self.source}"
                raise self._fault(index, f"{problem}; {remedy}")

    def _note_oddities(self, start: str) -> None:
        children: dict[str, list[str]] = defaultdict(list)
        used_at: dict[str, int] = {}
        for line, (lhs, rhs, _) in zip(self.lines, self.rules, strict=True):
            symbols = [item for item in rhs if isinstance(item, str)]
            children[lhs] += symbols
            for symbol in symbols:
                used_at.setdefault(symbol, line)
        if undefined := [symbol for symbol in used_at if symbol not in children]:
            message = f"no rules for {_some(undefined)}; a word needs quotes, as in 'dog'"
            notice(message, self.source, used_at[undefined[0]])
        reached, frontier = {start}, {start}
        while frontier := {c for symbol in frontier for c in children.get(symbol, ())} - reached:
            reached |= frontier
        if self.start is None and (lost := [lhs for lhs in children if lhs not in reached]):
            line = next(n for n, r in zip(self.lines, self.rules, strict=True) if r.lhs == lost[0])
            message = f"{_some(lost)} cannot be reached from the start, {write_symbol(start)}"
            notice(f"{message}; name another start with %start", self.source, line)


def _some(symbols: list[str]) -> str:
    more = f" and {len(symbols) - 3:,} more" if len(symbols) > 3 else ""
    return ", ".join(map(write_symbol, symbols[:3])) + more
