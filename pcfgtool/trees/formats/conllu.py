"""Dependency treebanks in CoNLL-U, whose sentences are checked and then made into phrase trees."""

from collections.abc import Iterator, Sequence

from pcfgtool.errors import PcfgError, counted, excerpt
from pcfgtool.text.conllu import Gatherer, Record, Row, as_word, is_conllu, read_record
from pcfgtool.trees.dependencies import UNKNOWN_RELATION, UNKNOWN_TAG, Annotated, Arc, phrase_tree
from pcfgtool.trees.formats.base import File, Format, label_in
from pcfgtool.trees.labels import ROOT_RELATION
from pcfgtool.trees.tree import Located, Tree


def _read(file: File) -> Iterator[Located]:
    def tree(first: int, lines: Sequence[str]) -> Tree:
        record = read_record(first, lines)
        tree, lifted = phrase_tree([as_word(row.form) for row in record.words], _arcs(record))
        if lifted and file.on_lifted:
            file.on_lifted(first, lifted)
        return Annotated(tree, record)

    for first, lines in Gatherer().sentences(file.lines, is_last=True):
        yield from file.located(first, tree, first, lines)


def _arcs(record: Record) -> list[Arc]:
    """The arcs of a sentence, which must form a tree."""
    words, lines = record.words, record.lines
    arcs = [_arc(row, len(words), line) for row, line in zip(words, lines, strict=True)]
    roots = [at for at, arc in enumerate(arcs) if not arc.head]
    cycle = _cycle([0, *[arc.head for arc in arcs]])
    if cycle:
        path = " -> ".join(map(str, [*cycle, cycle[0]][:10])) + (" ..." if cycle[9:] else "")
        problem = f"the heads form a cycle, {path}"
        problem += "" if roots else ", and no word is the root, with HEAD 0"
        raise PcfgError(problem, line=lines[cycle[0] - 1])
    if roots[1:]:
        problem = f"this is a second root, with HEAD 0, after word {roots[0] + 1}"
        raise PcfgError(problem, line=lines[roots[1]])
    return arcs


def _arc(row: Row, length: int, line: int) -> Arc:
    if row.head == "_":
        raise PcfgError("this word has no HEAD, as in a text that is yet to be parsed", line=line)
    if not (row.head.isdecimal() and len(row.head) < 10 and (head := int(row.head)) <= length):
        problem = f"the HEAD {excerpt(row.head)} is out of range"
        raise PcfgError(f"{problem}, since the sentence has {counted(length, 'word')}", line=line)
    relation = row.deprel
    if relation == "_" or (not head and relation == "ROOT"):  # as CoNLL-X and spaCy spell it
        relation = UNKNOWN_RELATION if head else ROOT_RELATION
    tag = next((tag for tag in (row.upos, row.xpos) if tag != "_"), UNKNOWN_TAG)
    return Arc(_label(tag), head, _label(relation))


def _label(field: str) -> str:
    return field if field.isalnum() else label_in(field)


def _cycle(heads: Sequence[int]) -> list[int]:
    """The words of the first cycle, or none. `heads[n]` is the head of word n."""
    reached_from = {0: 0}
    for start in range(1, len(heads)):
        path, word = [], start
        while word not in reached_from:
            reached_from[word] = start
            path.append(word)
            word = heads[word]
        if reached_from[word] == start:
            return path[path.index(word) :]
    return []


FORMAT = Format("CoNLL-U", lambda head: is_conllu(head.lines), _read, has_brackets=False)
