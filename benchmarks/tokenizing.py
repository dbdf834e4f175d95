"""Tokenizing and sentence splitting, scored on a treebank whose words are joined back into prose.

python -m benchmarks.tokenizing TREEBANK...

The spacing is rebuilt from the tags, so it is more regular than that of the original text.
"""

import argparse
import functools
import itertools
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

from nltk.tokenize import NLTKWordTokenizer

from pcfgtool.prose.sentences import Text
from pcfgtool.prose.tokenizing import tokenize
from pcfgtool.trees.formats.treebank import read_trees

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
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prose.txt")
        path.write_text("".join(map(str.__add__, prose, ends)), encoding="utf-8")
        split = Text([path], tokenizer=str.split, split_sentences=True)
        print(f"sentence F1\t{f1(prose, (''.join(sentence.words) for sentence in split)):.2f}")


if __name__ == "__main__":
    main()
