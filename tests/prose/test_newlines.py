"""Headings and items end their sentences, and wrapped paragraphs stay whole."""

import textwrap

import pytest

from pcfgtool import PcfgError, read_trees, tokenize
from pcfgtool.prose.sentences import Text

PARAGRAPH = (
    "The committee met on Tuesday in the old town hall, where Mr. Okafor of the Harbour Trust told "
    "Ms. Lind that the New York ferry - the last of its kind - would stop running by June 12. "
    "Nobody asked him why, though 40 passengers had come (1) to listen and (2) to complain."
)


def sentences(text, **options):
    return [one.text for one in Text(given=[text], split_sentences=True, **options)]


@pytest.mark.parametrize(
    "lines",
    [
        "Rates Rise Again|The bank raised its rate today.",
        "Rates rise again|Banks met today.",
        "RATES RISE AGAIN AS THE BANK ACTS ON INFLATION|Mary Lind resigned.",
        "Rates Rise|By Our Own Reporter|LONDON (Wire) - The bank acted on Monday, after talks.",
        "Steps:|1. Open the box.|2. Plug it in.",
        "Buy these|* eggs|* two pints of milk|- bread|• tea|That is all.",
        "We need|(a) a room, and|(b) a key",
        "2.1 Methods|We counted the boats.",
        "#\u00a0Results|nothing changed|*\u00a0*\u00a0*|or did it",
        "Results|-------|Nothing changed.",
        "Dear Ann,|The ferry is late again, and nobody here seems to know why.",
        "It is late.|Are you there?|I am waiting for you at the end of the long pier.|come soon|ok",
    ],
)
def test_each_of_these_lines_is_a_sentence(lines):
    for end in ("\n", "\r\n"):
        assert sentences(lines.replace("|", end)) == lines.split("|")


@pytest.mark.parametrize("width", range(50, 101, 2))
def test_a_wrapped_paragraph_stays_whole_under_its_heading(width):
    text = "Last ferry to stop\n" + textwrap.fill(PARAGRAPH, width)
    wanted = tokenize(f"Last ferry to stop\n\n{PARAGRAPH}", split_sentences=True)
    assert len(wanted) == 3 and tokenize(text, split_sentences=True) == wanted


def test_a_wrapped_item_stays_whole():
    item = "- Take the first train of the day that leaves for\n  New York"
    assert sentences(f"{item}\n- Walk") == [item, "- Walk"]


@pytest.mark.parametrize("text", ["The\ndog slept.", "Mr.\nLi left.", "An Anglo-\nSaxon came."])
def test_a_short_line_that_plainly_goes_on_ends_nothing(text):
    assert sentences(text) == [text]


def test_the_flag_settles_every_line_end(cli, write):
    text, grammar = "A Title\nIt goes\non.", write("g", "S -> 'x'")
    for choice, wanted in {"auto": [2, 4], "break": [2, 2, 2], "space": [6]}.items():
        run = cli("score", "-g", grammar, "--split-sentences", "--newlines", choice, stdin=text)
        assert run.column("tokens") == wanted
        assert list(map(len, tokenize(text, split_sentences=True, newlines=choice))) == wanted
    assert cli("ngram", "--newlines", "break").status == 2
    with pytest.raises(PcfgError, match="auto, break, space"):
        tokenize(text, split_sentences=True, newlines="never")


def test_the_headings_of_real_articles_are_set_apart(shared):
    trees = list(read_trees(shared / "treebanks/craft/dev"))
    texts = [" ".join(tree.words()) for tree in trees]
    pairs = [
        (texts[at], texts[at + 1])
        for at, tree in enumerate(trees[:-1])
        if tree[0].label in ("HEADING", "TITLE") and "." not in texts[at]
    ]
    apart = [sentences(f"{one}\n{other}")[0] == one for one, other in pairs]
    assert len(pairs) > 200 and sum(apart) >= 0.95 * len(pairs)
