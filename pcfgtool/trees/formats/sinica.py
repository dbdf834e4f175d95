"""The Sinica Treebank (Huang and others, 2000): one tree per line, with a role before each label.

    #1:1.[0] S(agent:NP(Head:Nhaa:我)|Head:VA4:跑)#。(PERIODCATEGORY)

A phrase's role becomes its function tag. The punctuation after the last `#` is outside the tree.
"""

import re
from collections.abc import Iterator

from pcfgtool.errors import PcfgError, excerpt
from pcfgtool.trees.formats.base import File, Format, Head, label_in, words_in
from pcfgtool.trees.tree import Located, Tree

_ROLE = r"[a-z]\w*|Head|DUMMY\d?"
_NUMBER = r"(?:#\S*+[ \t]++)?"
_OPENS_TREE = rf"^{_NUMBER}[^\s()#]++\([A-Za-z]\w*+[^\s:(]*+:\S++"
_LEAF = r":[^\s:()|]++:[^\s()|]++[|)]"


def _fits(head: Head) -> bool:
    return not head.has_round_trees and head.search(_OPENS_TREE) and head.search(_LEAF)


def _read(file: File) -> Iterator[Located]:
    for number, line in enumerate(file.lines, 1):
        if line.strip() and not (line.startswith("#") and "(" not in line):
            yield from file.located(number, _tree, line.strip())


def _tree(line: str) -> Tree:
    text = re.sub(rf"^{_NUMBER}|(?<=\))\s*+#.*", "", line)
    stack: list[tuple[str, list[Tree]]] = [("", [])]
    for token in re.findall(r"[^()|]*+\(|\)|[^()|]++", text):
        if stack[0][1]:
            raise PcfgError(f"{excerpt(token)} comes after the end of the tree")
        *roles, name = token.strip().removesuffix("(").split(":")
        if token.endswith("("):
            stack.append((label_in(name, roles[0] if roles else ""), []))
        elif token == ")" and stack[1:] and stack[-1][1]:
            phrase = Tree(*stack.pop())
            stack[-1][1].append(phrase)
        elif len(roles) > 1 and stack[1:]:
            # There may be several roles, and a word may have colons.
            at = next((n for n in range(1, len(roles)) if not re.fullmatch(_ROLE, roles[n])), -1)
            parts = [*roles[at:], name]
            stack[-1][1].append(Tree(label_in(parts[0]), words_in(":".join(parts[1:]))))
        else:
            raise PcfgError(f"expected role:tag:word or role:phrase(, but found {excerpt(token)}")
    if not stack[0][1]:
        raise PcfgError("the tree on this line is never closed")
    return stack[0][1][0]


FORMAT = Format("the Sinica format, without the punctuation after each tree", _fits, _read)
