"""Reading and writing the format of Mark Johnson's inside-outside program."""

from pcfgtool.errors import PcfgError, notice
from pcfgtool.grammar.formats.exporting import respelled, unspaced, with_tags
from pcfgtool.grammar.formats.importing import lines_in, of_frequencies
from pcfgtool.grammar.formats.reading import Source
from pcfgtool.grammar.pcfg import Pcfg, Rule, Word
from pcfgtool.text.tokens import split_tokens


def read_johnson(source: Source) -> Pcfg:
    """Read lines of `[weight [bias]] parent --> child...`. A child without rules is a word."""
    rows = []
    for line in lines_in(source):
        fields = split_tokens(line.text)
        arrow = fields.index("-->") if "-->" in fields else 0
        if not arrow and line.text.startswith("#"):
            continue
        if not 1 <= arrow <= 3 or not fields[arrow + 1 :]:
            raise line.unlike("a rule in Johnson's format, such as: 0.5 S --> NP VP")
        if arrow == 3:  # a bias may be negative
            fields[1] = fields[1].removeprefix("-")
        numbers = [line.weight(field) for field in fields[: arrow - 1]]
        rows.append((line, numbers, fields[arrow - 1], fields[arrow + 1 :]))
    if not rows:
        raise PcfgError("there are no rules, such as: 0.5 S --> NP VP", source.name)
    if biased := next((line for line, numbers, _, _ in rows if numbers[1:]), None):
        notice("the rules' biases are left out; `em` has --prior", biased.source, biased.number)
    parents = {lhs for _, _, lhs, _ in rows}
    rules = [
        (line, Rule(lhs, tuple(x if x in parents else Word(x) for x in rhs), [*numbers, 1.0][0]))
        for line, numbers, lhs, rhs in rows
    ]
    return of_frequencies(rules, source, weighted=any(numbers for _, numbers, _, _ in rows))


def johnson_lines(grammar: Pcfg) -> list[str]:
    """The lines of a grammar for Johnson's `io`, which treats any name without rules as a word."""
    grammar = with_tags(grammar, "Johnson's format")
    defined = {rule.lhs for rule in grammar.rules}
    # The unproductive rule A -> A A keeps an undefined symbol from being read as a word.
    endless = [Rule(name, (name, name), 1.0) for name in grammar.symbols if name not in defined]
    grammar = Pcfg(grammar.start, (*grammar.rules, *endless))

    def symbol(name: str) -> str:
        # A parent that begins like a number would be read as the rule's bias.
        return ("_" if name[0] in "0123456789+-" else "") + unspaced(name)

    grammar = respelled(grammar, "Johnson's format", symbol, unspaced, apart=True)
    return [
        f"{float(weight)!r}\t{a} --> " + " ".join(x if isinstance(x, str) else x.text for x in rhs)
        for a, rhs, weight in grammar.rules
    ]
