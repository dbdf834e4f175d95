"""Without quotes, any slip can be read as a word. These are the ones to speak up about."""

import re
from collections.abc import Iterator, Mapping, Sequence

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.grammar.formats.textbook.weights import Draft
from pcfgtool.trees.labels import is_usual_label

_HAS_DECIMAL = re.compile(r"(?<![\w.,])[0-9]*+[.,][0-9]++(?![\w.,])").search


def refuse_stray_weights(drafts: Sequence[Draft]) -> None:
    """Decimals on most lines of a file without weights are weights, in a place that is not read."""
    lines = {draft.line for draft in drafts}
    found = {one.line for one in drafts if one.weight is None and _HAS_DECIMAL(one.side)}
    if len(lines) > 1 and 2 * len(found) > len(lines):
        problem = "cannot tell this weight from a word; write it as in S -> NP VP [0.8]"
        raise PcfgError(f"{problem}, or use --from unweighted", line=min(found))


def suspects(
    drafts: Sequence[Draft], words: Mapping[str, int], in_columns: bool
) -> Iterator[tuple[str, int]]:
    """Notices, each with its line, for the unquoted `words` that look like something else."""
    symbols = {draft.lhs for draft in drafts}
    are_letters = all(len(symbol) == 1 for symbol in symbols)
    has_lower = any(map(str.islower, words))
    is_prose = sum(word.isalpha() and len(word) > 2 for word in words) > 2
    for word, line in words.items():
        is_run = are_letters and not symbols.isdisjoint(word if len(word) == 2 else word[1:])
        if (
            is_run
            or is_usual_label(word)
            or (has_lower and len(word) > 1 and (word.isupper() or word[0] + word[-1] == "<>"))
        ):
            problem = f"{excerpt(word)} has no rules, so it is a word"
            yield f"{problem}; a symbol needs rules, and spaces round it", line
        elif is_prose and not in_columns and word in _SIGNS:
            yield f"{word} is read as a word; {_SIGNS[word]}", line
    for draft in () if in_columns else drafts:
        if words and "\t" in draft.side and " " in draft.side:
            yield (
                "what follows the tab is read as part of the rule; a comment begins with #",
                draft.line,
            )


_SIGNS = {
    "(": "an optional part has no spaces inside its brackets, as in (NP)",
    "%": "a comment begins with #",
    "+": "only spaces part the items of a rule",
}
