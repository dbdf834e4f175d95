"""Dependency treebanks for tests, and a plain reader of CoNLL-U that is not ours."""

import subprocess
import sys

import conllu

TAGS = ["NOUN", "VERB", "ADP", "X", "NUM", "PUNCT"]
RELATIONS = ["nsubj", "nsubj:pass", "obl", "case", "punct", "comp:obj@x", "a-b", "NOUN"]
WORDS = ["a", "b", "(", ")", "*", "0", "*T*", "New York", "#", "_", "ção", "1-2"]


def random_sentence(chance, length, words=WORDS):
    """Rows of a word, tag, head and relation. Any tree is possible, so most have crossing arcs."""
    order = chance.sample(range(1, length + 1), length)
    heads = {word: chance.choice(order[:at]) if at else 0 for at, word in enumerate(order)}
    return [
        (
            chance.choice(words),
            chance.choice(TAGS),
            head,
            (head and chance.choice(RELATIONS)) or "root",
        )
        for _, head in sorted(heads.items())
    ]


def written(*sentences):
    return "".join(
        "".join(
            f"{number}\t{word}\t_\t{tag}\t_\t_\t{head}\t{relation}\t_\t_\n"
            for number, (word, tag, head, relation) in enumerate(rows, 1)
        )
        + "\n"
        for rows in sentences
    )


def rows_of(text):
    return [
        [(w["form"], w["upos"], w["head"], w["deprel"]) for w in one if isinstance(w["id"], int)]
        for one in conllu.parse(text)
    ]


def mirrored(rows):
    return [(word, tag, head and len(rows) + 1 - head, rel) for word, tag, head, rel in rows[::-1]]


def tabbed(text):
    """CoNLL-U from text with `|` between its fields, of which the last ones may be left out."""
    lines = [line.strip() for line in text.strip().splitlines()]
    rows = ["\t".join([*one.split("|"), *"_" * 9][:10]) if "|" in one else one for one in lines]
    return "\n".join(rows) + "\n\n"


def assert_valid(path, language="ud"):
    """The validator of Universal Dependencies passes a file at level 2."""
    validator = [sys.executable, "-m", "udtools.cli", "--lang", language, "--level", "2"]
    run = subprocess.run([*validator, path], capture_output=True)
    assert path.read_text() and b"*** PASSED ***" in run.stderr, run.stderr.decode()


FULL = tabbed("""
    # newdoc id = d
    # sent_id = s1
    # text = Foi do São Paulo.
    1|Foi|ir|VERB|v|Mood=Ind|0|root|0:root
    1.1|ele|_|PRON|_|_|_|_|1:nsubj
    2-3|do
    2|de|de|ADP|_|_|4|case|4:case
    3|o|o|DET|_|_|4|det|4:det
    4|São Paulo|_|PROPN|_|_|1|obl:arg|1:obl|SpaceAfter=No
    5|.|.|PUNCT|_|_|1|punct|1:punct
""")
