import itertools
import re

import pytest

WORDS = " ".join(f"(NN word{number})" for number in range(100))
HOSTILE = "(NN <script>document.title='ran'</script>) (<b> </text></svg>&amp;)"
GOLD = f"(S (NP {HOSTILE}) (VP (VBD ran)) (. .))\n(S (NP {WORDS}))\n(S (UH hi))\n(S (UH ok))\n"
PREDICTED = f"(S (<i> {HOSTILE}) (VP (VP (VBD ran) (. .))))\n(S (X {WORDS}))\n\n(S (UH ok))\n"


@pytest.fixture
def make_page(cli, write, tmp_path):
    def make(*flags):
        files = write("<u>gold.mrg", GOLD), write("pred.mrg", PREDICTED)
        assert cli("eval", *files, "--html", tmp_path / "page.html", *flags).status == 0
        return tmp_path / "page.html"

    return make


def marked(path):
    figures = path.read_text().split("<figure>")[1:]
    return [re.findall(r'class="wrong">.*?<text.*?>(.*?)<', figure) for figure in figures]


def test_the_worst_sentences_come_first_with_just_their_errors_marked(make_page):
    assert marked(make_page()) == [["NP"], ["&lt;i&gt;", "VP"], ["NP"], ["X"], ["S"], []]


def test_without_labels_only_wrong_spans_are_marked(make_page):
    assert marked(make_page("--unlabeled")) == [[], ["VP"], ["S"], []]


def test_wrong_tags_are_marked_but_not_those_of_punctuation(cli, write, tmp_path):
    gold = write("gold", "(S (, ,) (NN a) (VB b) (. .))")
    cli("eval", gold, "-", "--html", tmp_path / "page", stdin="(S (: ,) (NN a) (JJ b) (X .))")
    assert marked(tmp_path / "page") == [["VB"], ["JJ"]]


def test_a_long_sentence_is_drawn_whole_at_full_size_with_no_labels_overlapping(make_page, tab):
    tab.goto(make_page().as_uri())
    assert tab.locator(".scroll").evaluate_all("a => a.every(e => e.scrollWidth <= e.clientWidth)")
    find = "(all) => all.map(e => e.getBoundingClientRect().toJSON())"
    boxes = tab.locator("svg text").evaluate_all(find)
    assert len(boxes) > 400 and min(box["height"] for box in boxes) > 13
    for pair in itertools.combinations(boxes, 2):
        assert any(
            one["right"] < other["left"] or one["bottom"] < other["top"]
            for one, other in (pair, pair[::-1])
        )


def test_the_page_stands_alone_and_keeps_words_as_text(make_page, tab):
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    address = make_page().as_uri()
    tab.goto(address)
    assert requests == [address]
    assert tab.locator("script, b, i, u").count() == 0
    assert "</text></svg>&amp;" in tab.locator("svg text").all_text_contents()
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    gold, predicted = (tab.locator("figure").nth(index).bounding_box() for index in (2, 3))
    assert gold["y"] == predicted["y"]


def test_no_text_in_a_picture_overlaps_or_is_cut_off(cli, write, tab):
    tab.goto(write("trees.svg", cli("trees", "--to", "svg", stdin=GOLD).out).as_uri())
    find = (
        "(tag) => [...document.querySelectorAll(tag)].map(e => e.getBoundingClientRect().toJSON())"
    )
    (frame,), boxes = tab.evaluate(find, "svg"), tab.evaluate(find, "text")
    assert len(boxes) > 200
    assert all(frame["left"] <= box["left"] and box["right"] <= frame["right"] for box in boxes)
    boxes.sort(key=lambda box: (box["top"], box["left"]))
    for one, following in itertools.pairwise(boxes):
        assert one["right"] < following["left"] or one["bottom"] < following["top"]
