"""Tokenizing and sentence splitting, scored on a treebank whose words are joined back into prose.

python -m benchmarks.tokenizing TREEBANK...

The spacing is rebuilt from the tags, so it is more regular than that of the original text.
"""

import argparse
import functools
import itertools
import re
import textwrap
import time
from collections.abc import Iterable

from nltk.tokenize import NLTKWordTokenizer

from pcfgtool import Parser
from pcfgtool.api.tokenizing import tokenized
from pcfgtool.prose.documents import lines_of_string
from pcfgtool.prose.tokenizing import tokenize
from pcfgtool.trees.formats.treebank import read_trees

SENTENCES_TIMED = 1_000
LONGEST_HEADING = 15  # words
PARAGRAPH = 4  # sentences
WIDTHS = (40, 70, 100)
_NO_SPACE_BEFORE = {",", ".", "''", "-RRB-", "POS", "HYPH"}
_NO_SPACE_AFTER = {"``", "-LRB-", "$", "HYPH"}
_ATTACHED = re.compile(r"(?i)n['’]t|['’](s|m|d|re|ve|ll)|[:;%/—]")


def detokenize(tagged: list[tuple[str, str]]) -> str:
    text, space = "", False
    for word, tag in tagged:
        attached = tag in _NO_SPACE_BEFORE or _ATTACHED.fullmatch(word)
        text += f" {word}" if space and not attached else word
        space = tag not in _NO_SPACE_AFTER and word not in ("/", "—")
    return text


def spans(pieces: Iterable[str]) -> set[tuple[int, int]]:
    sizes = (len("".join(piece.split())) for piece in pieces)
    return set(itertools.pairwise(itertools.accumulate(sizes, initial=0)))


def f1(gold: Iterable[str], found: Iterable[str]) -> float:
    expected, actual = spans(gold), spans(found)
    return 200 * len(expected & actual) / (len(expected) + len(actual))


def nltk_tokenize(line: str) -> list[str]:
    """NLTK's tokens with its rewriting of quotes undone, and hyphens split for a fair match."""
    tokens = NLTKWordTokenizer().tokenize(re.sub(r"(?<=\w)-(?=\w)", " - ", line))
    return ['"' if token in ("``", "''") and token not in line else token for token in tokens]


def sentences(text: str, newlines: str = "auto") -> list[str]:
    return [one.text for one, _ in tokenized(lines_of_string(text), newlines, False)]


def wrapped(paragraph: str, width: int) -> str:
    return textwrap.fill(paragraph, width, break_long_words=False, break_on_hyphens=False)


def print_layouts(prose: list[str], has_stop: list[bool]) -> None:
    """Each heading is put right above a paragraph, and each paragraph is wrapped."""
    whole = list(itertools.compress(prose, has_stop))
    paragraphs = [" ".join(whole[at : at + PARAGRAPH]) for at in range(0, len(whole), PARAGRAPH)]
    headings = [
        one
        for one, stops in zip(prose, has_stop, strict=True)
        if not stops and one[0].isupper() and one[-1].isalnum()
        if len(one.split()) <= LONGEST_HEADING and len(sentences(one)) == 1
    ]
    print(f"width\t{len(headings)} headings set apart\t{len(paragraphs)} paragraphs left whole")
    for width in (*WIDTHS, 10**9):
        texts = [wrapped(one, width) for one in paragraphs]
        pairs = zip(headings, itertools.cycle(texts))
        apart = sum(sentences(f"{heading}\n{text}")[0] == heading for heading, text in pairs)
        kept = sum(sentences(text) == sentences(text, "space") for text in texts)
        name = width if width in WIDTHS else "none"
        print(f"{name}\t{100 * apart / len(headings):.1f}\t{100 * kept / len(texts):.1f}")


def print_speed(text: str) -> None:
    parser = Parser()
    parser.parse_text(text[:5_000])  # kernels are loaded first
    start = time.process_time()
    tokens = [tokens for _, tokens in tokenized(lines_of_string(text), "auto", False)]
    middle = time.process_time()
    list(parser.parse_all(tokens, jobs=1))
    share = (middle - start) / (time.process_time() - middle)
    print(f"time to split and tokenize, as a share of parsing\t{share:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", nargs="+")
    tagged = [
        [(word.replace("-LRB-", "(").replace("-RRB-", ")"), tag) for word, tag in tree.tagged()]
        for tree in read_trees(*parser.parse_args().treebanks)
    ]
    gold = [[word for word, _ in sentence] for sentence in tagged]
    prose = list(map(detokenize, tagged))
    print(f"{len(gold):,} sentences\ntokenizer\ttoken F1\tsentences right")
    ours = functools.partial(tokenize, split_hyphens=True)
    for name, tokenizer in {"pcfgtool": ours, "NLTK": nltk_tokenize}.items():
        found = list(map(tokenizer, prose))
        score = f1(itertools.chain(*gold), itertools.chain(*found))
        right = sum(one == other for one, other in zip(gold, found, strict=True))
        print(f"{name}\t{score:.2f}\t{100 * right / len(gold):.2f}")
    # A heading has no final punctuation, and ends its paragraph.
    ends = [" " if "." in [tag for _, tag in sentence[-2:]] else "\n\n" for sentence in tagged]
    print(f"sentence F1\t{f1(prose, sentences(''.join(map(str.__add__, prose, ends)))):.2f}")
    print_layouts(prose, [end == " " for end in ends])
    print_speed(" ".join(prose[:SENTENCES_TIMED]))


if __name__ == "__main__":
    main()
