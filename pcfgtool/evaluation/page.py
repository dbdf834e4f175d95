"""Results as one self-contained HTML page."""

import heapq
from collections import Counter
from collections.abc import Iterator

from pcfgtool.errors import counted
from pcfgtool.evaluation.parseval import Counts, Pair, as_compared, scored_spans
from pcfgtool.evaluation.results import Results, Table, cell_text, describe_test
from pcfgtool.evaluation.settings import Settings
from pcfgtool.evaluation.spans import Span, unmatched
from pcfgtool.text.markup import markup_text, page_head, resource
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.drawing.layout import Box, Layout, lay_out
from pcfgtool.trees.drawing.svg import draw
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Tree

_WORST_SHOWN = 20


def page(results: Results) -> Iterator[str]:
    """The lines of the page."""
    predicted, gold = markup_text(results.predicted.source), markup_text(results.gold.source)
    title = f"F1 {results.scores.f1:.2f}: {results.predicted.source}"
    yield page_head(title, resource(__package__, "page.css"))
    yield f"<h1>F1 {results.scores.f1:.2f}</h1>"
    yield f"<p><code>{predicted}</code> against <code>{gold}</code></p>"
    yield f'<p class="note"><code>{markup_text(results.scores.signature)}</code></p>'
    yield '<nav><a href="#labels">F1 by label</a> <a href="#worst">Worst sentences</a></nav>'
    yield '<div class="row">'
    yield _section("Scores", _table(results.score_table()))
    yield _section("F1 by length", _table(results.length_table(), bar="F1"))
    if test := results.comparison:
        table = _table(results.comparison_table(test))
        yield _section("Comparison", f'{table}<p class="note">{describe_test(test)}</p>')
    yield '</div>\n<div class="row" id="labels">'
    for kind in results.tallies:
        labels = _table(results.label_table(kind), bar="F1")
        yield _section(f"F1 by label: {kind}s", f'<div class="long">{labels}</div>')
    yield '</div>\n<div class="row">'
    for kind in results.tallies:
        yield _section(f"Commonest {kind} confusions", _table(results.confusion_table(kind)))
    yield "</div>"
    yield from _worst(results)
    yield "</body>\n</html>"


def _section(title: str, body: str) -> str:
    return f"<section>\n<h2>{title}</h2>\n{body}\n</section>"


def _table(table: Table, bar: str | None = None) -> str:
    """`bar` names a column of percentages that is also drawn as bars."""

    def cell(tag: str, index: int, value: str | float) -> str:
        kind = ' class="name"' if index < table.names else ""
        text = markup_text(cell_text(value))
        if tag == "td" and table.header[index] == bar:
            text += f'<span class="bar"><span style="width:{value:.1f}%"></span></span>'
        elif table.header[index] == bar:
            kind = ' class="barred"'
        return f"<{tag}{kind}>{text}</{tag}>"

    if not table.rows:
        return '<p class="note">None.</p>'
    rows = [("th", table.header), *[("td", row) for row in table.rows]]
    lines = ["".join(cell(tag, *item) for item in enumerate(row)) for tag, row in rows]
    return "<table>\n" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"


def _errors(counts: Counts) -> int:
    return counts.gold + counts.predicted - 2 * counts.matched


def _worst(results: Results) -> Iterator[str]:
    both = zip(results.pairs, results.counts, strict=True)
    flawed = [(pair, counts) for pair, counts in both if counts.failed or _errors(counts)]
    yield '<h2 id="worst">Worst sentences</h2>'
    if not flawed:
        yield '<p class="note">None: every bracket is right.</p>'
        return
    yield "<p>Those with the most bracket errors. A red frame marks a gold bracket that was missed,"
    yield "or a predicted one that is wrong. Wide trees scroll sideways.</p>"
    yield '<input type="checkbox" id="full">'
    yield '<label for="full">Full size, one tree above the other</label>'
    for pair, counts in heapq.nlargest(_WORST_SHOWN, flawed, key=lambda item: _errors(item[1])):
        yield from _sentence(pair, counts, results.settings)


def _sentence(pair: Pair, counts: Counts, settings: Settings) -> Iterator[str]:
    gold = _cleaned(pair.gold_tree)
    missed, wrong = counts.gold - counts.matched, counts.predicted - counts.matched
    facts = f"{counted(counts.length, 'word')}, {missed} missed, {wrong} wrong"
    yield f'<article>\n<h3>Sentence {pair.number} <span class="note">{facts}</span></h3>'
    yield f'<p dir="auto">{markup_text(" ".join(gold.words()))}</p>\n<div class="trees">'
    yield _figure("Gold", gold, pair.gold, pair.predicted, pair, settings)
    if pair.predicted_tree is None:
        yield "<figure><figcaption>Predicted</figcaption><p>The parse failed.</p></figure>"
    else:
        predicted = _cleaned(pair.predicted_tree)
        yield _figure("Predicted", predicted, pair.predicted, pair.gold, pair, settings)
    yield "</div>\n</article>"


def _cleaned(tree: Tree) -> Tree:
    return clean(tree) or tree


def _figure(
    title: str, tree: Tree, spans: list[Span], others: list[Span], pair: Pair, settings: Settings
) -> str:
    layout = lay_out(tree)
    errors = unmatched(as_compared(spans, settings), as_compared(others, settings))
    picture = draw([layout], _boxes_of(errors, layout, pair.positions, settings))
    frame = f'<div class="tree" tabindex="0" style="--columns:{layout.width + 3}">'
    return f"<figure><figcaption>{title}</figcaption>{frame}\n{picture}\n</div></figure>"


def _boxes_of(
    spans: list[Span], layout: Layout, positions: list[int], settings: Settings
) -> set[Box]:
    """A box for each span, the innermost where several have the same label and words."""
    wanted = Counter(spans)
    found = set()
    for box in reversed(layout.boxes):
        if box.is_word or box.is_tag or (box.row == 0 and box.text in ROOT_LABELS):
            continue
        scored = scored_spans([(box.text, box.start, box.end)], positions, settings)
        for span in as_compared(scored, settings):
            if wanted[span]:
                wanted[span] -= 1
                found.add(box)
    return found
