"""Reading rules without arrows, whose left side, right side and weight are in columns."""

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.syntax import not_a_rule
from pcfgtool.grammar.formats.textbook import weights
from pcfgtool.grammar.formats.textbook.layout import Lines
from pcfgtool.grammar.formats.textbook.quotes import Quotes
from pcfgtool.grammar.formats.textbook.weights import Ambiguous, Draft, is_number, is_weight

_COLLINS_COUNTS = (
    "this is a file of counts for Collins's parsing assignment, which is not read; remove its"
    " NONTERMINAL lines and the words UNARYRULE and BINARYRULE, and use --normalize"
)


def in_columns(
    lines: Lines, format: str | None, quotes: Quotes, conventions: list[str]
) -> list[Draft]:
    """The drafts of a file in columns. Unless `format` says, the weight is at the numeric end."""
    fields = [line.split() for _, line in lines]
    if all(f[1:2] in (["NONTERMINAL"], ["UNARYRULE"], ["BINARYRULE"]) for f in fields):
        raise PcfgError(_COLLINS_COUNTS, line=lines[0][0])
    first, last = (sum(bool(is_number(f[at])) for f in fields) for at in (0, -1))
    is_first = format == "weight-first" if format else first >= last and first > 0
    if format == "unweighted":
        conventions.append("columns")
        return [Draft(number, *_first_and_rest(line)) for number, line in lines]
    if not format and first == last == len(lines):
        one, other = _drafts(lines, True, quotes), _drafts(lines, False, quotes)
        is_first = not weights.sums_to_one(other)
        if not is_first and weights.sums_to_one(one):
            raise Ambiguous({"weight-first": one, "weight-last": other})
    conventions += ["columns", "the weight first" if is_first else "the weight last"]
    return _drafts(lines, is_first, quotes)


def _first_and_rest(text: str) -> tuple[str, str]:
    first = text.split(maxsplit=1)[0]
    return first, text[len(first) :].strip()


def _drafts(lines: Lines, weight_first: bool, quotes: Quotes) -> list[Draft]:
    """Split each line into a draft, taking its first or its last field as the weight."""
    drafts: list[Draft] = []
    for number, line in lines:
        weight = line.split()[0 if weight_first else -1]
        rule = (line[len(weight) :] if weight_first else line[: -len(weight)]).strip()
        if not rule or not is_weight(weight):
            shown = quotes.shown(line)
            if not drafts:
                raise not_a_rule(shown, number)
            shape = "0.8 NP Det N" if weight_first else "NP Det N 0.8"
            problem = f"{excerpt(shown)} is not a rule like those above it, such as {shape}"
            raise PcfgError(problem, line=number)
        drafts.append(Draft(number, *_first_and_rest(rule), weight))
    return drafts
