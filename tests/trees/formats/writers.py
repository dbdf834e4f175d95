"""Random trees, and each format's way of writing them, from its published description."""

import itertools
import json
from xml.sax.saxutils import quoteattr

from pcfgtool import Tree

WORDS = [
    "dog",
    "Cayó",
    "犬",
    "5",
    "3\u00a01/4",
    "it's",
    "a&b",
    "<b>",
    "50%",
    "x=1",
    "a_b",
    "#7",
    ".",
]


def random_tree(chance, depth=3, labels=("S", "NP", "VP", "PP"), tags=("NN", "VBD", "PRP$")):
    def child():
        if depth and chance.random() < 0.5:
            return random_tree(chance, depth - 1, labels, tags)
        return Tree(chance.choice(tags), [chance.choice(WORDS)])

    return Tree(chance.choice(labels), [child() for _ in range(chance.randint(2, 3))])


def nested(tree, phrase, leaf, between=" "):
    if tree.is_tag:
        return leaf(tree.label, tree.children[0])
    return phrase(tree.label, between.join(nested(c, phrase, leaf, between) for c in tree.children))


def in_brackets(leaf):
    return lambda tree, n: nested(tree, "({} {})".format, leaf)


def graph(tree):
    """Rows of a word or None, a label, a number and the parent's. Phrases count from 500."""
    rows, phrases, words = [], itertools.count(500), itertools.count(1)

    def walk(node, parent):
        if node.is_tag:
            return rows.append((node.children[0], node.label, next(words), parent))
        rows.append((None, node.label, own := next(phrases), parent))
        for child in node.children:
            walk(child, own)

    walk(tree, 0)
    return sorted(rows, key=lambda row: row[2])


def export(tree, n, lemma=""):
    rows = [f"{w or f'#{own}'}\t{lemma}{tag}\t\t--\tMO\t{up}" for w, tag, own, up in graph(tree)]
    return "\n".join([f"#BOS {n} 2 899651135 1 %% a comment", *rows, f"#EOS {n}"])


def tiger(tree, n):
    rows = graph(tree)
    lines = [f'<s id="s{n}"><graph root="s{n}_500"><terminals>']
    lines += [f'<t id="s{n}_{k}" word={quoteattr(w)} pos="{tag}"/>' for w, tag, k, _ in rows if w]
    lines.append("</terminals><nonterminals>")
    for _, label, own, _ in [row for row in rows if not row[0]][::-1]:
        edges = [f'<edge label="MO" idref="s{n}_{k}"/>' for *_, k, up in rows if up == own]
        lines += [f'<nt id="s{n}_{own}" cat="{label}">', *edges[::-1], "</nt>"]
    return "\n".join([*lines, "</nonterminals></graph></s>"])


def alpino(tree, n):
    places = itertools.count()

    def leaf(tag, word):
        return f'<node begin="{next(places)}" pos="{tag}" rel="mod" word={quoteattr(word)}/>'

    nodes = nested(tree, '<node cat="{}" rel="--">{}</node>'.format, leaf, "\n")
    return f'<alpino_ds><node cat="top">{nodes}</node><sentence>{n}</sentence></alpino_ds>'


def conll(tree, n):
    pieces = nested(tree, "({}{})".format, lambda *_: "*", "").replace("*", "\n*").split("\n")
    rows, opening = [], pieces[0]
    for at, ((word, tag), piece) in enumerate(zip(tree.tagged(), pieces[1:], strict=True)):
        closing, mark, following = piece.partition("(")
        rows.append(f"bc/doc 0 {at} {word} {tag} {opening}{closing} - - - Speaker#1 (PERSON) -")
        opening = mark + following
    return "\n".join(rows) + "\n"


def lists(tree):
    return [tree.label, *[c if isinstance(c, str) else lists(c) for c in tree.children]]


def numbered(tree, n):
    places = itertools.count()
    return nested(tree, "({} {})".format, lambda tag, word: f"({tag} {next(places)}={word})")


def sinica(tree, n):
    text = nested(tree, "theme:{}({})".format, "Head:{}:{}".format, "|")
    return f"#{n}:{n}.[0] {text.removeprefix('theme:')}#。(PERIODCATEGORY)"


def qtree(tree, n):
    def leaf(tag, word):
        signs = {ord(sign): "\\" + sign for sign in "$%&_#"}
        return f"[.{tag.translate(signs)} {word.translate(signs)} ]"

    return f"Figure {n} (see [1]):\n\\Tree {nested(tree, '[.{} {} ]'.format, leaf, chr(10))}  % [x"


def lemma(tag, word):
    return f"({tag} {word} {word.lower()})"


WRITERS = {
    "tiger": tiger,
    "alpino": alpino,
    "export": export,
    "export 4": lambda tree, n: export(tree, n, "--\t"),
    "conll": conll,
    "parses": lambda tree, n: json.dumps(
        {"line": n, "tokens": [], "parses": [{"tree": str(tree)}]}
    ),
    "json": lambda tree, n: json.dumps(lists(tree)),
    "json indented": lambda tree, n: json.dumps(lists(tree), indent=2, ensure_ascii=False),
    "json list": lambda tree, n: " " + json.dumps(lists(tree)),
    "qtree": lambda tree, n: nested(tree, "[{} {}]".format, "[{} {}]".format),
    "qtree latex": qtree,
    "forest": lambda tree, n: nested(tree, "[{} {}]".format, "[{} [{}]]".format, "\n  "),
    "sinica": sinica,
    "ccgbank": lambda tree, n: (
        f"ID=wsj_0001.{n} PARSER=GOLD NUMPARSE=1\n"
        + nested(tree, "(<T {} 0 2> {} )".format, "(<L {0} X X {1} {0}>)".format)
    ),
    "greynir": lambda tree, n: (
        f"( (META (ID-CORPUS a.{n}) (COMMENT )) "
        + nested(tree, "({} {})".format, "({0} {1} (lemma {1}))".format)
        + ")"
    ),
    "spmrl": in_brackets("({0}##lem={1}|g=m## {1})".format),
    "discbracket": numbered,
    "sejong": in_brackets("{1}/{0}".format),
    "wrapped": in_brackets("({} ({}))".format),
    "floresta": lambda tree, n: f"#{n} A title\n{tree}".replace("(. .)", "(.)"),
    "lemmas": in_brackets(lemma),
    "icepahc": in_brackets("({0} {1}-{1})".format),
}


def written(name, trees):
    texts = [WRITERS[name](tree, n) for n, tree in enumerate(trees, 1)]
    before, between, after = {
        "tiger": ('<?xml version="1.0"?>\n<corpus id="c"><body>\n', "\n", "\n</body></corpus>"),
        "alpino": ("<treebank>\n", "\n", "\n</treebank>"),
        "export": ("#FORMAT 3\n#BOT ORIGIN\n0\t(a) source\n#EOT ORIGIN\n", "\n", ""),
        "conll": ("#begin document (bc/doc); part 000\n", "\n", "\n#end document"),
        "json list": ("[\n", ",\n", "\n]"),
        "qtree latex": ("\\documentclass[a4paper]{article}\n", "\n", "\n\\end{document}"),
    }.get(name, ("", "\n", ""))
    return before + between.join(texts) + after + "\n"
