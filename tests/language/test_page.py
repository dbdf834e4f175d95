import itertools
from xml.etree import ElementTree

import pytest

GRAMMAR = "S -> W S [0.5] | W [0.5]\nW -> 'a' [0.5] | 'b' [0.125] | '<unk>' [0.375]"
HOSTILE = "</text></svg><script>document.title='ran'</script>"
BOXES = "(tag) => [...document.querySelectorAll(tag)].map(e => e.getBoundingClientRect().toJSON())"


@pytest.fixture
def show(cli, write, tab, tmp_path):
    def open_page(text, *flags, grammar=GRAMMAR):
        page = tmp_path / "page.html"
        arguments = "score", "-g", write("g", grammar), "--words", *flags
        assert (
            cli(*arguments, "--html", page, stdin=text).rows() == cli(*arguments, stdin=text).rows()
        )
        tab.goto(page.as_uri())
        return tab

    return open_page


def test_bars_are_as_high_as_their_bits_on_one_scale(show):
    tab = show("a b\nb\n", "--measures", "lexical")
    heights = [box["height"] for box in tab.evaluate(BOXES, ".word rect")]
    whole_then_syntactic = [1, 0, 4, 1, 1, 1, 3, 0, 1, 1]
    assert [height / heights[0] for height in heights] == pytest.approx(
        whole_then_syntactic, abs=0.01
    )
    assert tab.locator(".word text").all_text_contents()[:4] == ["1.0", "a", "4.0", "b"]


def test_the_page_stands_alone_and_keeps_words_and_cells_as_text(show):
    tab = show(f"text\t<i>\na {HOSTILE} &amp;\t{HOSTILE}", "--column", "text")
    assert tab.title() == "Surprisal" and tab.locator("script").count() == 1
    assert f"<i>: {HOSTILE}" in tab.locator("figcaption").inner_text()
    assert "&amp;†" in tab.locator("svg text").all_text_contents()
    assert tab.evaluate("performance.getEntriesByType('resource').length") == 0
    with tab.expect_download() as saved:
        tab.get_by_role("button").click()
    assert "&amp;†" in ElementTree.parse(saved.value.path()).getroot().itertext()


def test_no_text_overlaps_or_is_cut_off_in_a_long_sentence(show):
    words = ["a", "WWWWWWWW", "犬犬犬犬犬犬", "m" * 200, "b", "didn't"] * 8
    tab = show(" ".join(words), "--measures", "entropy,syntactic")
    (frame,), boxes = tab.evaluate(BOXES, "svg"), tab.evaluate(BOXES, "svg text")
    assert len(boxes) > 100 and frame["width"] < 1000
    for box in boxes:
        assert frame["left"] <= box["left"] and box["right"] <= frame["right"]
        assert frame["top"] <= box["top"] and box["bottom"] <= frame["bottom"]
    for a, b in itertools.combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert across <= 0 or min(a["bottom"], b["bottom"]) <= max(a["top"], b["top"])


def test_impossible_words_and_no_sentences_at_all(show):
    tab = show("a z", "--measures", "entropy", grammar="S -> 'a' 'b'")
    assert tab.locator(".word text").all_text_contents() == ["0.0", "a", "∞", "z†", "∞", "</s>"]
    assert "probability zero" in tab.locator("figcaption").inner_text()
    assert show("").locator("figure").count() == 0
