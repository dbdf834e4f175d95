"""Surprisal profiles as one self-contained HTML page, with a picture for each sentence."""

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pcfgtool.evaluation.plots import short_label, text_width
from pcfgtool.language.measures import Profile
from pcfgtool.text.markup import markup_text, page_head, picture, resource

# In pixels. A long sentence wraps into several strips, each with its own axis.
_WIDTH, _AXIS, _PLOT, _ABOVE, _BELOW, _KEY = 900, 46, 130, 24, 32, 24
_BAR, _LEAST_SLOT, _LEAST_TICK = 26, 48, 22
# These colours are distinguishable in greyscale and by colour-blind readers.
_DARK, _LIGHT, _ENTROPY, _INK = "#17508c", "#9cc3e6", "#c2570c", "#1c1c1c"


def page(
    sentences: Sequence[tuple[int, Mapping[str, str], Profile]], summary: Iterable[str] = ()
) -> Iterator[str]:
    """The lines of the HTML page, given each sentence's id, other table columns and profile.

    `summary` is HTML that stands above the sentences.
    """
    scale = _scale([_highest(profile) for *_, profile in sentences] or [1])
    yield page_head("Surprisal", resource(__package__, "page.css"))
    yield '<h1>Surprisal</h1><p class="note">In bits, given the words before.'
    yield "All the sentences have the same scale.</p>"
    yield from summary
    for number, cells, profile in sentences:
        total = sum(profile.columns["surprisal"])
        shown = [map(markup_text, cell) for cell in cells.items() if cell[1].strip()]
        facts = [f"{name}: <b>{text}</b>" for name, text in shown]
        why_no_total = "not computed" if math.isnan(total) else "probability zero"
        facts.append(f"{total:.1f} bits in all" if total < math.inf else why_no_total)
        yield f'<figure id="sentence-{number}"><figcaption><b>Sentence {number}</b>'
        yield from (f"<span>{fact}</span>" for fact in facts)
        yield f'<button type="button">Save as SVG</button></figcaption><div>{draw(profile, scale)}'
        yield "</div></figure>"
    yield f"<script>\n{resource(__package__, 'page.js')}</script>\n</body>\n</html>"


def _highest(profile: Profile) -> float:
    """The largest finite value that is plotted for a sentence, and at least 1."""
    drawn = [*profile.columns["surprisal"], *profile.columns.get("entropy", ())]
    return max([1, *filter(math.isfinite, drawn)])


def _scale(heights: Sequence[float]) -> float:
    """Pixels per bit, set by the median so that one outlier does not flatten the other plots."""
    return min(_PLOT / statistics.median(heights), 3 * _PLOT / max(heights))


def _ticks(highest: float, scale: float) -> range:
    """The axis ticks: round numbers from zero to at least `highest`."""
    sizes = (size * 10**power for power in range(9) for size in (1, 2, 5))
    gap = next(size for size in sizes if size * scale >= _LEAST_TICK)
    return range(0, gap * math.ceil(highest / gap) + 1, gap)


def draw(profile: Profile, scale: float) -> str:
    """Plot one sentence's profile as a self-contained `svg` element."""
    unknown = profile.columns["unknown"]
    labels = [_label(word, mark) for word, mark in zip(profile.words, unknown, strict=True)]
    strips: list[list[tuple[int, float]]] = [[]]  # each word's index, and the x of its middle
    ends = [_AXIS]
    for at, label in enumerate(labels):
        slot = max(text_width(label) + 12, _LEAST_SLOT)
        if ends[-1] + slot > _WIDTH:
            strips.append([])
            ends.append(_AXIS)
        strips[-1].append((at, ends[-1] + slot / 2))
        ends[-1] += slot
    ticks = _ticks(_highest(profile), scale)
    parts, height, plot = [], 0, round(ticks[-1] * scale)
    for strip, end in zip(strips, ends, strict=True):
        baseline = height + _ABOVE + plot
        parts.append(f'<g transform="translate(0 {baseline})">{_axis(ticks, scale, end)}')
        parts += [_word(profile, at, labels[at], middle, scale, plot) for at, middle in strip]
        parts.append("</g>")
        height = baseline + _BELOW
    key, key_end = _key(profile, height + 10)
    width, height = max(*ends, key_end) + 4, height + (_KEY if key else 0)
    font = 'font-family="Helvetica, Arial, sans-serif" font-size="12"'
    return picture(width, height, f'{font} text-anchor="middle" fill="{_INK}"', [*parts, key])


def _label(word: str, is_unknown: float) -> str:
    return short_label(word) + ("†" if is_unknown else "")


def _axis(ticks: range, scale: float, end: int) -> str:
    parts = [f'<text transform="translate(12 {-ticks[-1] * scale // 2}) rotate(-90)">bits</text>']
    for tick in ticks:
        y, colour = -tick * scale, "#e2e2e2" if tick else "#777"
        parts.append(f'<path d="M{_AXIS} {y:.1f}H{end}" stroke="{colour}"/>')
        parts.append(f'<text x="{_AXIS - 6}" y="{y + 4:.1f}" text-anchor="end">{tick}</text>')
    return "".join(parts)


def _word(profile: Profile, at: int, label: str, middle: float, scale: float, plot: int) -> str:
    """The SVG for word `at`: its bar, its entropy dot, its label and a tooltip."""
    values = {name: column[at] for name, column in profile.columns.items() if name != "unknown"}
    total = values["surprisal"]
    facts = [profile.words[at], *[f"{name} {value:.2f}" for name, value in values.items()]]
    parts = [f'<g class="word"><title>{markup_text(chr(10).join(facts))}</title>']
    caption = f'<text x="{middle}" y="20" font-size="15">{markup_text(label)}</text></g>'
    if total == math.inf:
        parts.append(_bar(middle, plot, 'fill="none" stroke="#777" stroke-dasharray="3"'))
    elif math.isnan(total):
        return parts[0] + caption
    else:
        if "syntactic" in values:
            parts.append(_bar(middle, total * scale, f'fill="{_LIGHT}"'))
        parts.append(_bar(middle, values.get("syntactic", total) * scale, f'fill="{_DARK}"'))
    if math.isfinite(entropy := values.get("entropy", math.nan)) and at + 1 < len(profile.words):
        # The dot is drawn after the word, since it is the entropy of the next word.
        parts.append(_dot(middle + _BAR / 2 + 7, -entropy * scale))
    shown = "∞" if total == math.inf else f"{total:.1f}"
    parts.append(f'<text x="{middle}" y="{-min(total * scale, plot) - 5:.1f}">{shown}</text>')
    return "".join(parts) + caption


def _bar(middle: float, height: float, paint: str) -> str:
    size = f'width="{_BAR}" height="{height:.1f}"'
    return f'<rect x="{middle - _BAR / 2}" y="{-height:.1f}" {size} {paint}/>'


def _dot(x: float, y: float) -> str:
    return f'<circle cx="{x}" cy="{y:.1f}" r="3.5" fill="{_ENTROPY}"/>'


def _key(profile: Profile, y: int) -> tuple[str, int]:
    """The SVG of the legend, and the x at which it ends."""
    entries = []
    if "syntactic" in profile.columns:
        square = '<rect y="-10" width="11" height="11" fill="{}"/>'.format
        entries += [(square(_DARK), "syntactic"), (square(_LIGHT), "lexical")]
    if "entropy" in profile.columns:
        entries.append((_dot(6, -4), "entropy of the next word"))
    if any(profile.columns["unknown"]):
        entries.append(('<text x="6">†</text>', "unknown word"))
    parts, x = [], _AXIS
    for mark, meaning in entries:
        text = f'<text x="16" text-anchor="start">{meaning}</text>'
        parts.append(f'<g transform="translate({x} {y})">{mark}{text}</g>')
        x += 30 + 6 * len(meaning)
    return "".join(parts), x
