from pcfgtool import Tree
from pcfgtool.trees.formats import treebank
from pcfgtool.trees.tree import Located


def read_pairs(lines, source, **options):
    for number, line in enumerate(lines, 1):
        tags = [Tree(tag, [word]) for word, tag in (pair.split("=") for pair in line.split())]
        yield Located(Tree("S-SBJ", tags), source, number)


def test_a_format_in_the_table_reads_just_the_files_that_it_recognizes(cli, write, monkeypatch):
    pairs = treebank.Format(lambda lines: "=" in lines[0], read_pairs)
    monkeypatch.setattr(treebank, "FORMATS", [pairs, *treebank.FORMATS])
    write("bank/1.txt", "a=A b=B\nc=C"), (second := write("bank/2.mrg", "(T (D d))"))
    assert cli("trees", second.parent).out == "(S (A a) (B b))\n(S (C c))\n(T (D d))\n"
