"""Results as one self-contained HTML page."""

import heapq
from collections import Counter
from collections.abc import Iterator

from pcfgtool.errors import counted
from pcfgtool.evaluation.parseval import Counts, Pair, as_compared, scored_spans
from pcfgtool.evaluation.results import Results, Table, describe_test
from pcfgtool.evaluation.settings import Settings
from pcfgtool.evaluation.spans import Span, unmatched, with_functions
from pcfgtool.text.markup import markup_text, page_head, resource
from pcfgtool.text.numbers import cell_text
from pcfgtool.trees.cleaning import clean
from pcfgtool.trees.drawing.layout import Box, Layout, lay_out
from pcfgtool.trees.drawing.svg import draw, draw_sideways, width_of
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Tree

_WORST_SHOWN = 20
_WIDEST_UPRIGHT = 640  # pixels: two such trees fit side by side on a laptop


def page(results: Results) -> Iterator[str]:
    """Yield the lines of the HTML page."""
    predicted, gold = markup_text(results.predicted.source), markup_text(results.gold.source)
    measure = results.measure
    title = f"{measure} {getattr(results.scores, measure.lower()):.2f}"
    yield page_head(f"{title}: {results.predicted.source}", resource(__package__, "page.css"))
    yield f"<h1>{title}</h1>"
    yield f"<p><code>{predicted}</code> against <code>{gold}</code></p>"
    yield f'<p class="note"><code>{markup_text(results.scores.signature)}</code></p>'
    yield '<nav><a href="#labels">F1 by label</a> <a href="#worst">Worst sentences</a></nav>'
    yield '<div class="row">'
    yield _section("Scores", html_table(results.score_table()))
    yield _section(f"{measure} by length", html_table(results.length_table(), bar=measure))
    if test := results.comparison:
        table = html_table(results.comparison_table(test))
        yield _section("Comparison", f'{table}<p class="note">{describe_test(test)}</p>')
    yield '</div>\n<div class="row" id="labels">'
    for kind in results.tallies:
        labels = html_table(results.label_table(kind), bar="F1")
        yield _section(f"F1 by label: {kind}s", f'<div class="long">{labels}</div>')
    yield '</div>\n<div class="row">'
    for kind in results.tallies:
        yield _section(f"Commonest {kind} confusions", html_table(results.confusion_table(kind)))
    yield "</div>"
    yield from _worst(results)
    yield "</body>\n</html>"


def _section(title: str, body: str) -> str:
    return f'<section>\n<h2>{title}</h2>\n<div class="scroll">{body}</div>\n</section>'


def html_table(table: Table, bar: str | None = None) -> str:
    """Render a table as HTML. `bar` names a column of percentages to draw as bars too."""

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


def _errors(counts: Counts, settings: Settings) -> tuple[int, int]:
    """Count a sentence's bracket errors and tag errors. Induced tags are never counted wrong."""
    tags = 0 if counts.failed or settings.induction else counts.words - counts.right_tags
    return counts.gold + counts.predicted - 2 * counts.matched, tags


def _worst(results: Results) -> Iterator[str]:
    """Yield the section that draws the sentences with the most errors."""
    settings, both = results.settings, zip(results.pairs, results.counts, strict=True)
    flawed = [(pair, one) for pair, one in both if one.failed or any(_errors(one, settings))]
    yield '<h2 id="worst">Worst sentences</h2>'
    if not flawed:
        yield '<p class="note">None: every bracket is right.</p>'
        return
    worst = heapq.nlargest(_WORST_SHOWN, flawed, key=lambda item: _errors(item[1], settings))
    upright = all(
        width_of(_layout(pair.gold_tree, settings)) <= _WIDEST_UPRIGHT for pair, _ in worst
    )
    yield '<p>These sentences have the most bracket errors. A <span class="frame">red frame</span>'
    yield "marks a missed bracket in the gold tree, a wrong bracket in the parse, and a"
    yield "tag on which the two trees differ.</p>"
    if not upright:
        yield "<p>The trees are drawn sideways: read the sentence downwards.</p>"
    for pair, counts in worst:
        yield from _sentence(pair, counts, settings, upright)


def _sentence(pair: Pair, counts: Counts, settings: Settings, upright: bool) -> Iterator[str]:
    """Yield one sentence's gold and predicted trees, drawn with their errors marked."""

    def figure(title: str, layout: Layout, spans: list[Span], others: list[Span]) -> str:
        errors = unmatched(as_compared(spans, settings), as_compared(others, settings))
        marked = _boxes_of(errors, layout, pair.positions, settings)
        marked |= _mistagged(layout, pair) if tags else set()
        picture = draw([layout], marked) if upright else draw_sideways(layout, marked)
        frame = f'<div class="scroll" tabindex="0">\n{picture}\n</div>'
        return f"<figure><figcaption>{title}</figcaption>{frame}</figure>"

    gold, (_, tags) = _layout(pair.gold_tree, settings), _errors(counts, settings)
    missed, wrong = counts.gold - counts.matched, counts.predicted - counts.matched
    facts = f"{counted(counts.length, 'word')}; {counted(missed, 'bracket')} missed, {wrong} wrong"
    facts += f"; {counted(tags, 'tag')} wrong" if tags else ""
    words = " ".join(box.text for box in gold.boxes if box.is_word)
    yield f'<article>\n<h3>Sentence {pair.number} <span class="note">{facts}</span></h3>'
    yield f'<p dir="auto">{markup_text(words)}</p>\n<div class="trees">'
    yield figure("Gold", gold, pair.gold, pair.predicted)
    if pair.predicted_tree is None:
        yield "<figure><figcaption>Predicted</figcaption><p>The parse failed.</p></figure>"
    else:
        yield figure("Predicted", _layout(pair.predicted_tree, settings), pair.predicted, pair.gold)
    yield "</div>\n</article>"


def _layout(tree: Tree, settings: Settings) -> Layout:
    return lay_out(clean(tree, keep_functions=settings.functions) or tree)


def _mistagged(layout: Layout, pair: Pair) -> set[Box]:
    """Return the boxes of the tags on which the two trees differ, ignoring punctuation."""
    tags = [box for box in layout.boxes if box.is_tag]
    scored = {box: slice(pair.positions[box.start], pair.positions[box.end]) for box in tags}
    return {box for box, at in scored.items() if pair.gold_tags[at] != pair.predicted_tags[at]}


def _boxes_of(
    spans: list[Span], layout: Layout, positions: list[int], settings: Settings
) -> set[Box]:
    """Find the box that draws each span: the innermost, if several have its label and words."""
    wanted = Counter(spans)
    found = set()
    for box in reversed(layout.boxes):
        if box.is_word or box.is_tag or (box.row == 0 and box.text in ROOT_LABELS):
            continue
        scored = scored_spans([(with_functions(box.text), box.start, box.end)], positions, settings)
        for span in as_compared(scored, settings):
            if wanted[span]:
                wanted[span] -= 1
                found.add(box)
    return found
