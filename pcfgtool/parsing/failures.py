"""Why a grammar rejects a sentence or a tree, and the fragments that cover such a sentence."""

import bisect
import math

import numpy as np

from pcfgtool import limits
from pcfgtool.errors import TooLarge, excerpt
from pcfgtool.grammar.analysis import productive
from pcfgtool.grammar.lexicon import EITHER, Lexicon
from pcfgtool.grammar.pcfg import Word
from pcfgtool.grammar.quoting import write_symbols
from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.memory import indices
from pcfgtool.parsing.binarized.form import BinaryForm
from pcfgtool.parsing.binarized.rule_index import (
    RuleIndex,
    binary_rules,
    places,
    rule_index,
    unary_rules,
)
from pcfgtool.parsing.cky.cells import Cells, value_at
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.cky.viterbi import viterbi_trees
from pcfgtool.parsing.results import Parse, Request, Tags, Words
from pcfgtool.parsing.tree_scoring import TreeScorer, under_start
from pcfgtool.trees.labels import HIDDEN, NOPARSE, ROOT, ROOT_LABELS
from pcfgtool.trees.tree import Tree, spans_of

_LISTED = 6  # the most expected symbols that a message lists
_CHILDREN = 20  # the most children of a rule that a message lists


def past_limit(request: Request, error: TooLarge) -> Parse:
    """The failure of a sentence that was too large to parse."""
    return Parse(Tree(NOPARSE, flat(request.words, request.tags)), math.nan, error.message)


def rejection(cky: Cky, request: Request) -> str:
    """The message that says why the words of a request have no parse."""
    if cause := unknown_word(cky.form.lexicon, request.words, request.tags):
        return cause
    if not cky.form.grammar.is_hand_written or len(request.words) > limits.SENTENCE_WORDS:
        return "the grammar has no tree for these words"
    with cky.viterbi_chart(request._replace(brackets=())) as chart:
        return _first_error(chart)


def bracket_conflict(cky: Cky, request: Request, typed: Request) -> str | None:
    """The message that names the first bracket that cannot be kept, in the words as `typed`.

    It is None if the sentence has no parse without its brackets either.
    """

    def fails(some: slice) -> bool:
        with cky.viterbi_chart(request._replace(brackets=request.brackets[some])) as chart:
            return chart.logprob == -math.inf

    # The fewest brackets, taken from the first on, that leave no parse.
    size = bisect.bisect_left(range(len(request.brackets)), True, key=lambda n: fails(slice(n)))
    if not size:
        return None
    start, end = typed.brackets[size - 1]
    words = excerpt(" ".join(typed.words[start:end]))
    problem = f"the grammar has no tree in which {words}, from word {start + 1}, is a phrase"
    return problem if fails(slice(size - 1, size)) else f"{problem} along with the other brackets"


def tree_rejection(scorer: TreeScorer, tree: Tree) -> str:
    """The message that names the label or the rule for lack of which a tree is impossible."""
    labels = scorer.form.labels
    tree, known = under_start(tree, labels[0]), {*labels, *ROOT_LABELS}
    for node in tree.subtrees():
        if node.label not in known:
            return f"the grammar does not have the label {excerpt(node.label)}"
    values: dict[int, dict[int, float]] = {}
    for node, _, _ in spans_of(tree):
        below = [one if isinstance(one, str) else values[id(one)] for one in node.children]
        values[id(node)] = scorer.node_values(node.label, below)
        if not values[id(node)] and (node is not tree or labels[0]):
            return _missing_rule(scorer, node, below)
    if labels[0] and tree.label != labels[0]:
        return f"the grammar starts with {excerpt(labels[0])}, not with {excerpt(tree.label)}"
    return "the grammar cannot make this tree"


def _missing_rule(scorer: TreeScorer, node: Tree, below: list[dict[int, float] | str]) -> str:
    """The message for a node that has no derivation, though its children have the values `below`.

    An annotated grammar may have the node's rule, and lack that of a child in this place.
    """
    for word in (child for child in below if isinstance(child, str)):
        if cause := unknown_word(scorer.form.lexicon, [word], None):
            return cause
    for at, child in enumerate(node.children):
        if isinstance(child, Tree):
            variants = {s: 0.0 for s, one in enumerate(scorer.form.labels) if one == child.label}
            if scorer.node_values(node.label, [*below[:at], variants, *below[at + 1 :]]):
                return f"the grammar has the rule {_rule_of(child)}, but not in {_rule_of(node)}"
    words = f" for {excerpt(' '.join(node.words()))}" if node.words() and not node.is_tag else ""
    return f"the grammar has no rule {_rule_of(node)}{words}"


def _rule_of(node: Tree) -> str:
    """A node's rule for a message. A long right side is cut short."""
    items = [excerpt(one) if isinstance(one, str) else one.label for one in node.children]
    shown = " ".join([node.label, "->", *(items[:_CHILDREN] or ["(nothing)"])])
    return f"{shown} ..." if len(items) > _CHILDREN else shown


def unknown_word(lexicon: Lexicon, words: Words, tags: Tags) -> str | None:
    """The message that names a word or a tag that the lexicon lacks, if there is one."""
    for position, word in enumerate(words):
        tag = tags[position] if tags else None
        if lexicon.entries(word, tag):
            continue
        word = word.rpartition(EITHER)[2]
        if tag is None:
            is_sequence = len(words) == 1 and len(word) > 2 and all(c in lexicon for c in word)
            advice = "; to read each character as a word, use --characters" if is_sequence else ""
            return f"the grammar does not have the word {excerpt(word)}{advice}"
        if lexicon.has_tag(tag):
            return f"the grammar does not have the word {excerpt(word)} as {excerpt(tag)}"
        return f"the grammar does not have the tag {excerpt(tag)}"
    return None


def _productive_rules(cky: Cky) -> RuleIndex:
    """The rules whose children all have a finite derivation, indexed by parent."""
    form = cky.form
    alive = list(map(int, productive(form.as_rules())))
    rules = np.append(binary_rules(form), unary_rules(form, best=True))
    rules = rules[np.isin(rules["left"], alive) & np.isin(rules["right"], alive)]
    return rule_index(rules, rules["parent"], len(form.names))


def _first_error(chart: Chart) -> str:
    """The message that names the first word with which no parse can go on, and what could."""
    form, words, rules = chart.form, chart.words, chart.cky.derived(_productive_rules)
    size = len(form.names)
    expected, stack = np.zeros((len(words) + 1, size), bool), np.empty(size, np.uint32)
    at = _predict(rules, len(form.table), chart.cells, chart.is_tag(), expected, stack)
    options = _options(form, expected[at])
    could_end = chart.whole(at) > -math.inf if at else 0 in form.empty_best
    wanted = " or ".join(filter(None, [options, "the end" if could_end else ""])) or "nothing"
    if at == len(words):
        return f"the sentence ends too soon; after {excerpt(words[-1])} should come {wanted}"
    return f"word {at + 1}, {excerpt(words[at])}, cannot stand there; expected {wanted}"


def _options(form: BinaryForm, expected: np.ndarray) -> str:
    """A list of the expected preterminals for a message, each with examples of its words."""
    by_symbol: dict[str | Word, list[str]] = {}
    leaves = np.flatnonzero(expected[form.leaf_symbols])
    # In the order of the file; leaves of no rule come last.
    order = np.lexsort((form.lexicon.leaf_symbols[leaves], indices(form.leaf_rules[leaves])))
    for leaf in leaves[order].tolist():
        symbol = form.lexicon.symbols[form.lexicon.leaf_symbols[leaf]]
        rule = form.leaf_rules.item(leaf)
        items = form.grammar.rules[rule].rhs if rule >= 0 else [symbol]
        by_symbol.setdefault(symbol, []).extend(i.text for i in items if isinstance(i, Word))
    options = []
    for symbol, words in list(by_symbol.items())[:_LISTED]:
        examples = ", ".join(map(excerpt, words[:2])) + (", ..." if len(words) > 2 else "")
        is_named = isinstance(symbol, str) and form.grammar.label(symbol) is not None
        options.append(f"{write_symbols([str(symbol)])} ({examples})" if is_named else examples)
    more = len(by_symbol) - _LISTED
    return ", ".join(options) + (f" and {more:,} more" if more > 0 else "")


@kernel
def _predict(
    by_parent: RuleIndex,
    edges: int,
    cells: Cells,
    is_tag: np.ndarray,
    expected: np.ndarray,
    stack: np.ndarray,
) -> int:
    """Mark the symbols `expected` at each position. Returns the first misfit word, or the end."""
    expected[0, 0] = True
    for start in range(cells.length + 1):
        here, size, fits = expected[start], 0, False
        for symbol in range(len(here)):
            if here[symbol]:
                stack[size], size = symbol, size + 1
        while size:
            size -= 1
            parent = stack[size]
            fits |= start < cells.length and is_tag[start, parent]
            for at in places(by_parent, parent):
                rule = by_parent.rules[at]
                left, right = rule.left, rule.right
                if not here[left]:
                    here[left], stack[size], size = True, left, size + 1
                last = min(cells.last[left], cells.length - start) if rule.step < edges else 0
                for width in range(cells.first[left], last + 1):
                    if value_at(cells, left, start, width, -np.inf) > -np.inf:
                        expected[start + width, right] = True
        if not fits:
            break
    return start


def fragments(cky: Cky, request: Request) -> list[Tree | str]:
    """Trees that together cover a sentence that has no parse."""
    if len(request.words) > limits.SENTENCE_WORDS:
        return flat(request.words, request.tags)
    with cky.viterbi_chart(request) as chart:
        return _best_cover(chart, request.tags)


def _best_cover(chart: Chart, tags: Tags) -> list[Tree | str]:
    """The fewest phrases that cover a sentence; of equally many, the most probable."""
    shows = [label is not None and label not in ROOT_LABELS for label in chart.form.labels]
    symbols = np.flatnonzero(shows & (chart.cells.last > 0))
    costs, last = [(0, 0.0)], [(0, -1)]
    for end in range(1, len(chart.words) + 1):
        options = []
        for start in range(end):
            scores = np.append(chart.inside(start, end, symbols), -np.inf)
            pieces, cost = costs[start]
            if scores[best := scores.argmax()] > -np.inf:
                options.append(((pieces + 1, cost - scores[best]), start, int(symbols[best])))
            elif start == end - 1:
                options.append(((pieces + 1, cost), start, -1))
        total, start, symbol = min(options)
        costs.append(total)
        last.append((start, symbol))
    cover: list[Tree | str] = []
    while end:
        start, symbol = last[end]
        if symbol < 0:
            cover[:0] = flat(chart.words[start:end], tags and tags[start:end])
        else:
            cover[:0] = viterbi_trees(chart, (symbol, start, end))[0]
        end = start
    return cover


def flat(words: Words, tags: Tags) -> list[Tree | str]:
    """Each word under the tag that it came with, or under X."""
    pairs = zip(words, tags or [None] * len(words), strict=True)
    return [Tree(tag or "X", [word]) for word, tag in pairs]


def glued(form: BinaryForm, fragments: list[Tree | str]) -> Tree:
    """Fragments side by side, under the phrase that most often makes a whole sentence."""
    grammar = form.grammar

    def usual_child(symbol: str) -> str:
        unary = [rule for rule in grammar.rules if rule.lhs == symbol and len(rule.rhs) == 1]
        child = max(unary, key=lambda rule: rule.weight).rhs[0] if unary else None
        return child if isinstance(child, str) else HIDDEN

    root = grammar.start if form.labels[0] else usual_child(grammar.start)
    start = grammar.label(root) or ROOT
    label = grammar.label(usual_child(root)) if start in ROOT_LABELS else None
    return Tree(start, [Tree(label, fragments)] if label else fragments)
