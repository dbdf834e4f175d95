"""Random grammars, written in the notations of textbooks. Nothing here uses the readers.

A file that spells another grammar by the manual's own rules is not made; `is_unfair` lists those.
"""

import itertools
import math
import random
import re
from fractions import Fraction
from typing import NamedTuple

from pcfgtool import Grammar, PcfgError, Word

SYMBOLS = [
    ["S", "A", "B", "C"],
    ["S", "NP", "VP", "Det", "N"],
    ["E", "E'", "T", "T'"],
    ["s", "np", "vp", "n"],
    ["<expr>", "<term>", "<atom>"],
    ["ROOT", "X", "NOPARSE", "@NP", "NP^S"],
    ["Σ", "Γ", "S1", "N′"],
    ["Top", "S", "ROOT", "Thing"],
]
PLAIN_WORDS = [[*"abc"], [*"01"], ["she", "saw", "the", "dog", "Mary", "Sam"], ["id", "num", "x"]]
ODD_WORDS = """# # -- /* */ // % = ; : , . + * - / ! ? @ ^ & $ ( ) [ ] { } < > 0 1 2 10 1/2 0.5 50%
    α β λ a' 's o'clock C# U.S. I X <unk> é ... := null""".split()  # noqa: SIM905
REMARKS = ["a pronoun", "sentence", "the main rule", "see page 12", "it's rare", "NP rule", "TODO"]
REMARKS += ["the dog", "was 0.3", "a | b", "S -> a", "like 'this'", "1"]
COMMENTS = ["# {}", "#{}", "// {}", "-- {}", "% {}", "/* {} */", "(* {} *)"]
HEADINGS = ["Grammar", "Lexicon:", "== Rules ==", "------", "Phrase structure rules", "Grammar 2"]
START_LINES = ["%start {}", "start_variable {}", "Start symbol: {}"]
ARROWS = ["->", "->", "→", "-->", "::=", "=>", "⇒", "=", ":"]
NUMBERS = [
    lambda p: repr(float(p)),
    lambda p: f"{float(p):.2f}".lstrip("0"),
    lambda p: repr(float(p)).replace(".", ","),
    str,
    lambda p: f"{100 * p}%",
]
AFTER = ["{} [{}]", "{} {}", "{}\t{}", "{} ; {}", "{} : {}", "{} ({})", "{} = {}"]
HEADERS = ["lhs,rhs,prob", "lhs,rhs,count,prob", "prob,lhs,rhs,note", "LHS,RHS,P", "rule,prob"]
NOTATIONS = """plain last working function first columns csv header stops prolog shared numbered
    optional letters""".split()  # noqa: SIM905
UNWEIGHTED = {"plain", "stops", "prolog", "shared", "optional", "letters"}


class Case(NamedTuple):
    text: str
    start: str
    rules: dict  # the weight of each (lhs, rhs)


def outcome(case):
    """Whether the text is read as the `same` grammar, as `another`, or is `refused`."""
    try:
        grammar = Grammar.parse(case.text)
    except PcfgError:
        return "refused"
    found = {rule[:2]: rule.weight for rule in grammar.rules}
    is_same = grammar.start == case.start and found.keys() == case.rules.keys()
    is_same = is_same and all(math.isclose(found[rule], p) for rule, p in case.rules.items())
    return "same" if is_same else "another"


def random_case(notation, seed):
    chance = random.Random(f"{notation} {seed}")
    while True:
        writer = Writer(notation, chance)
        if not writer.is_unfair():
            return Case(writer.text(), writer.start, writer.expected())


class Writer:
    def __init__(self, notation, chance):
        self.notation, self.chance, pick = notation, chance, chance.choice
        symbols, words = pick(SYMBOLS), pick(PLAIN_WORDS)
        odd = chance.sample(ODD_WORDS, pick([0, 0, 1, 2, 3]))
        words = words + [word for word in odd if word not in symbols]
        self.quote, self.gap = pick(["", "", "", "'", '"']), " "
        if notation == "letters":
            symbols, words = SYMBOLS[0], pick([[*"ab"], [*"01"], [*"ab#"], [*"x+()"]])
            self.quote = self.gap = ""
        elif notation == "prolog":
            symbols, self.quote = SYMBOLS[3], ""
        elif notation in ("csv", "header"):
            self.quote = ""
        self.symbols = symbols[: chance.randint(1, len(symbols))]
        self.start = symbols[0]
        self.sides = {lhs: self._sides(at, words) for at, lhs in enumerate(self.symbols)}
        self.is_weighted = notation not in UNWEIGHTED
        self.weights = {lhs: self._weights(len(sides)) for lhs, sides in self.sides.items()}
        self.arrow, self.number = pick(ARROWS), pick(NUMBERS)
        self.empty = pick(["ε", "ε", "λ", "Ø", "epsilon"])
        self.comment = pick([None, None, pick(COMMENTS)])
        self.start_line = pick([None] * 5 + [pick(START_LINES)])
        self.order = list(self.symbols)
        # Our own notation starts at its first rule, and so does a grammar whose start recurs.
        is_own = self.quote and self.arrow in ARROWS[:5]
        recurs = any(self.start in rhs for lhs in self.symbols[1:] for rhs in self.sides[lhs])
        if self.start_line or (chance.random() < 0.3 and not is_own and not recurs):
            chance.shuffle(self.order)

    def _sides(self, at, words):
        """A side of words, one that leads to the next symbol, and perhaps others."""
        chance, items = self.chance, [*map(Word, words)]
        sides = [tuple(chance.choices(items, k=chance.choice([1, 1, 2])))]
        items += self.symbols[chance.random() < 0.7 :] * 2
        for below in self.symbols[at + 1 : at + 2]:
            side = [below, *chance.choices(items, k=chance.randint(0, 2))]
            sides.append(tuple(chance.sample(side, len(side))))
        for _ in range(chance.randint(0, 2)):
            sides.append(tuple(chance.choices(items, k=chance.choice([0, 1, 2, 2, 3, 3]))))
        sides = [side for side in dict.fromkeys(sides) if side != (self.symbols[at],)]
        return chance.sample(sides, len(sides))

    def _weights(self, count):
        if not self.is_weighted:
            return [Fraction(1, count)] * count
        cuts = [0, *sorted(self.chance.sample(range(1, 20), count - 1)), 20]
        return [Fraction(cuts[n + 1] - cuts[n], 20) for n in range(count)]

    def rules(self):
        return [
            (lhs, rhs, p)
            for lhs in self.order
            for rhs, p in zip(self.sides[lhs], self.weights[lhs], strict=True)
        ]

    def is_unfair(self):
        """Whether the text would be the manual's spelling of another grammar."""
        sides = [rhs for _, rhs, _ in self.rules()]
        words = {item.text for rhs in sides for item in rhs if isinstance(item, Word)}
        if self.notation == "prolog":  # [1] is a weight
            return all(re.fullmatch("[0-9./%]+", word) for word in words)
        if self.quote:
            return False
        lasts = {rhs[-1].text if rhs and isinstance(rhs[-1], Word) else "" for rhs in sides}
        signs = {Word(sign) for sign in ("#", "--", "//", "%", "/*")}
        known = {item for rhs in sides if signs.isdisjoint(rhs) for item in rhs}
        pairs = [pair for rhs in sides for pair in itertools.pairwise(rhs)]
        after = [b.text for a, b in pairs if a in signs and isinstance(b, Word) and b not in known]
        return (
            any(re.search("[A-Za-z]{2}", word) for word in after)  # a comment, as in `-- sentence`
            or (Word("λ"),) in sides  # an empty side
            or (Word("..."),) in sides  # a list that trails off
            or lasts <= {*".;,:=@&/"}  # a stop after every rule, or a sign before every weight
        )

    def _optional(self, rhs):
        """The place of the symbol that is written as an optional part, if there is one."""
        places = [at for at, item in enumerate(rhs) if isinstance(item, str) and rhs[1:]]
        return places[0] if places and self.notation == "optional" else None

    def expected(self):
        if self.notation != "optional":
            return {(lhs, rhs): float(p) for lhs, rhs, p in self.rules()}
        sides = {lhs: set(sides) for lhs, sides in self.sides.items()}
        for lhs, rhs, _ in self.rules():
            if (at := self._optional(rhs)) is not None:
                sides[lhs].add(rhs[:at] + rhs[at + 1 :])
        return {(lhs, rhs): 1 / len(own) for lhs, own in sides.items() for rhs in own}

    def side(self, rhs):
        def word(text):
            quote = '"' if self.quote and "'" in text else self.quote
            return f"[{text}]" if self.notation == "prolog" else quote + text + quote

        items = [item if isinstance(item, str) else word(item.text) for item in rhs]
        if (at := self._optional(rhs)) is not None:
            items[at] = f"({items[at]})"
        if self.notation == "prolog":
            return ", ".join(items) or "[]"
        return self.gap.join(items) or self.empty

    def grouped(self, alternative):
        """A line for each rule, or one for each left side."""
        pairs = [(lhs, alternative(self.side(rhs), p)) for lhs, rhs, p in self.rules()]
        if self.chance.random() < 0.5:
            pairs = [(lhs, " | ".join(b for a, b in pairs if a == lhs)) for lhs in self.order]
        return [f"{lhs} {self.arrow} {body}" for lhs, body in pairs]

    def lines(self):
        pick, arrow = self.chance.choice, self.arrow
        rules = [(lhs, self.side(rhs), self.number(p)) for lhs, rhs, p in self.rules()]
        after = pick(AFTER)
        match self.notation:
            case "last":
                return self.grouped(lambda side, p: after.format(side, self.number(p)))
            case "working":
                return self.grouped(lambda side, p: f"{side} {p * 20}/20 = {float(p)}")
            case "function":
                return [f"q({a} → {b}) = {p}" for a, b, p in rules]
            case "first":
                return [f"{p} {a} {arrow} {b}" for a, b, p in rules]
            case "columns":
                shape = pick(["{2} {0} {1}", "{0} {1} {2}", "{2}\t{0}\t{1}", "{0}\t{1}\t{2}"])
                return [shape.format(*rule) for rule in rules]
            case "csv" | "header":
                return self.table(rules)
            case "numbered":
                shape = pick(["{}. {}", "({}) {}", "R{}: {}"])
                self.arrow = "->"
                lines = self.grouped(lambda side, p: after.format(side, self.number(p)))
                return [shape.format(n, line) for n, line in enumerate(lines, 1)]
            case "prolog":
                return [f"{a} --> {b}." for a, b, _ in rules]
        lines = self.grouped(lambda side, _: side)
        if self.notation == "stops":
            stop = pick([".", " .", ";", " ;"])
            return [line + stop for line in lines]
        return [pick(["; ", " ; ", "    "]).join(lines)] if self.notation == "shared" else lines

    def table(self, rules):
        sign = self.chance.choice(",;\t")
        names = self.chance.choice(HEADERS if self.notation == "header" else HEADERS[:1]).split(",")
        rows = [names] if self.notation == "header" else []
        for a, b, p in rules:
            cells = {"lhs": a, "rhs": b, "rule": f"{a} -> {b}", "prob": p, "p": p}
            cells |= {"count": str(self.chance.randint(1, 9)), "note": self.chance.choice(REMARKS)}
            rows.append([cells[name.lower()] for name in names])
        return [sign.join(f'"{cell}"' if sign in cell else cell for cell in row) for row in rows]

    def text(self):
        chance, lines = self.chance, []
        is_table = self.notation in ("csv", "header")
        has_headings = not is_table and chance.random() < 0.2
        for line in self.lines():
            comment = self.comment and self.comment.format(chance.choice(REMARKS))
            if has_headings and (not lines or chance.random() < 0.2):
                lines += [*chance.choice([[], [""]]), chance.choice(HEADINGS)]
            if comment and chance.random() < 0.2:
                lines.append(comment)
            elif comment and not is_table and chance.random() < 0.3:
                line += chance.choice([" ", "  ", "\t"]) + comment
            lines.append(line)
        return "\n".join(
            [*([self.start_line.format(self.start)] if self.start_line else []), *lines]
        )
