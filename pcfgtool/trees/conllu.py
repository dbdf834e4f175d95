"""Writing a tree as CoNLL-U. A Penn tree gets its heads by rules, and universal tags by a table."""

import itertools
import re
from collections.abc import Iterator, Sequence
from unicodedata import normalize

from pcfgtool.prose.abbreviations import word_set
from pcfgtool.prose.sentences import Sentence
from pcfgtool.prose.typography import in_ascii
from pcfgtool.text.conllu import FAILED, Record, Token, record_of, text_of
from pcfgtool.text.numbers import posterior_text
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.dependencies import UNKNOWN_RELATION, UNKNOWN_TAG, Annotated, arcs_of
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.heads import dependencies
from pcfgtool.trees.labels import NOPARSE, ROOT_RELATION, bare_label, unescape
from pcfgtool.trees.tree import Tree, fold

# Each universal tag, with the Penn and textbook tags that usually correspond to it.
_TAGS = {
    "ADJ": "JJ JJR JJS AFX Adj Adjective A",
    "ADP": "IN RP P Prep Preposition",
    "ADV": "RB RBR RBS WRB Adv Adverb",
    "AUX": "MD BES HVS Aux",
    "CCONJ": "CC Conj",
    "DET": "DT PDT WDT D Det",
    "INTJ": "UH",
    "NOUN": "NN NNS N Noun",
    "NUM": "CD",
    "PART": "POS TO",
    "PRON": "PRP PRP$ WP WP$ EX Pro Pronoun",
    "PROPN": "NNP NNPS PropN Proper-Noun",
    "PUNCT": ". , : `` '' \" -LRB- -RRB- -LSB- -RSB- HYPH NFP PU PUNC",
    "SCONJ": "C Comp",
    "SYM": "$ #",
    "VERB": "VB VBD VBG VBN VBP VBZ V Verb Vi Vt",
}
_UNIVERSAL = {tag: upos for upos, tags in _TAGS.items() for tag in [upos, *tags.split()]}
_BE = word_set("be am is are was were been being 'm 're 's ai")
_AUXILIARIES = word_set("have has had having 've 'd do does did get gets got gotten getting")
_BY_WORD = {("ADV", "not"): "PART", ("ADV", "n't"): "PART", ("NOUN", "%"): "SYM"}
_IS_INDEFINITE = re.compile("(some|any|no|every)(one|body|thing)").fullmatch
_OF_EARLIER_PARSE = re.compile(f"{FAILED}$|# confidence = ").match


def conllu(
    tree: Tree,
    name: str,
    rules: HeadRules | None,
    typed: Sentence | None = None,
    confidence: float | None = None,
) -> str:
    """The CoNLL-U block for a tree; empty if the tree has no words. `name` is its default id.

    Without head `rules`, the tree's phrases stand for dependencies. A sentence that was read from
    CoNLL-U keeps its comments, its tokens and the columns that the tree has no value for.
    """
    if not tree.words():
        return ""
    record = _record(tree, typed, is_dependency=rules is None)
    comments = [line for line in record.comments if not (typed and _OF_EARLIER_PARSE(line))]
    names = {line[1:].partition("=")[0].strip() for line in comments}
    comments += [] if "text" in names else [f"# text = {text_of(record.tokens())}"]
    comments = comments if "sent_id" in names else [f"# sent_id = {name}", *comments]
    if tree.label == NOPARSE:
        comments.append(FAILED)
    if confidence is not None:
        comments.append(f"# confidence = {posterior_text(confidence)}")
    columns = _converted(tree, rules) if rules else _read_back(tree)
    # The enhanced graph, with its empty nodes, belonged to another tree.
    rows = [row._replace(**next(columns), deps="_") if row.is_word else row for row in record.rows]
    return normalize("NFC", "\n".join(Record(comments, rows).file_lines())) + "\n\n"


def _record(tree: Tree, typed: Sentence | None, is_dependency: bool) -> Record:
    """The comments and rows of a tree's sentence, which still lack the tree's own columns."""
    if isinstance(tree, Annotated):
        return tree.record
    if typed and typed.record:
        return typed.record
    words = tree.words()
    tokens = typed.tokens() if typed else [Token(word, [word], " ") for word in words]
    spelled = (_with_spaces if typed else _unescaped) if is_dependency else _field
    fields = [Token(spelled(a), [*map(spelled, b)], _on_one_line(gap)) for a, b, gap in tokens]
    return record_of([*fields[:-1], fields[-1]._replace(space="")])


def _on_one_line(gap: str) -> str:
    """White space for a comment, which is one line."""
    return gap if "".join(gap.splitlines()) == gap and "\t" not in gap else " "


def _field(text: str) -> str:
    """Text as a CoNLL-U field, with `_` for inner white space and for an empty field."""
    return "_".join(split_tokens(text.strip())) or "_"


def _with_spaces(word: str) -> str:
    return " ".join(word.split()) or "_"


def _unescaped(word: str) -> str:
    """The form that a word of a dependency tree had in its treebank."""
    return _with_spaces(unescape(word))


def _read_back(tree: Tree) -> Iterator[dict[str, str]]:
    """The columns of each word of a tree whose phrases stand for dependencies."""
    for tag, head, relation in arcs_of(tree):
        yield {"upos": unescape(tag), "head": str(head), "deprel": unescape(relation)}


def _converted(tree: Tree, rules: HeadRules) -> Iterator[dict[str, str]]:
    """The columns of each word of a phrase tree, whose heads are found by `rules`."""
    tags = _tags(tree, list(map(_field, tree.words())))
    for at, head in enumerate(dependencies(tree, rules)):
        upos, xpos = tags.get(at, (UNKNOWN_TAG, "_"))
        relation = UNKNOWN_RELATION if head else ROOT_RELATION
        yield {"upos": upos, "xpos": xpos, "head": str(head), "deprel": relation}


def _tags(tree: Tree, words: Sequence[str]) -> dict[int, tuple[str, str]]:
    """The universal tag and the original tag of each tagged word, by word position."""
    found, places = {}, itertools.count()

    def visit(node: Tree, below: list[int]) -> int:
        for at, (child, place) in enumerate(zip(node.children, below, strict=True)):
            if isinstance(child, Tree) and child.is_tag:
                found[place] = _universal(child.label, words[place], node, at), _field(child.label)
        return below[0] if below else 0

    fold(Tree("", [tree]), visit, lambda word: next(places))
    return found


def _universal(tag: str, word: str, parent: Tree, at: int) -> str:
    """The universal tag of child `at` of `parent`. Context separates, say, AUX from VERB."""
    upos, word = _UNIVERSAL.get(tag) or _UNIVERSAL.get(bare_label(tag), "X"), in_ascii(word).lower()
    phrase, is_last = bare_label(parent.label), at == len(parent.children) - 1
    if upos == "VERB" and (word in _BE or word in _AUXILIARIES):
        after = (child for child in parent.children[at + 1 :] if not isinstance(child, str))
        is_auxiliary = word in _BE or any(bare_label(child.label) == "VP" for child in after)
        return "AUX" if is_auxiliary else upos
    if tag == "IN" and phrase == "SBAR":
        return "SCONJ"
    if tag == "TO" and phrase in ("PP", "WHPP", "QP"):
        return "ADP"
    if tag in ("DT", "WDT") and is_last and word in ("this", "that", "these", "those", "which"):
        return "PRON"
    if upos == "NOUN" and _IS_INDEFINITE(word):
        return "PRON"
    return _BY_WORD.get((upos, word), upos)
