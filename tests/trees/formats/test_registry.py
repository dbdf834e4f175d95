"""Every treebank format: told from its content, read back, damaged, and served to each command."""

import itertools
import json
import os
import random
import re

import pytest

from pcfgtool import PcfgError, Tree, read_trees
from pcfgtool.trees.formats import registry
from pcfgtool.trees.formats.base import Format, Options
from pcfgtool.trees.formats.treebank import Reader
from pcfgtool.trees.tree import Located
from tests.trees.formats.writers import WRITERS, random_tree, written

each_format = pytest.mark.parametrize("name", WRITERS)


def some_trees(seed, count=6):
    chance = random.Random(seed)
    trees = [random_tree(chance) for _ in range(count)]
    return [Tree(tree.label, [*tree.children, Tree(".", ["."])]) for tree in trees]


def rootless(trees):
    return [tree.children[0] if tree.label in ("VROOT", "ROOT") else tree for tree in trees]


def test_the_tests_write_every_format_that_has_tags_and_phrases():
    assert {name.split()[0] for name in WRITERS} == {*registry.FORMATS} - {"penn", "prd", "conllu"}


@each_format
def test_random_trees_come_back_with_one_notice(write, caplog, name):
    flag = name.split()[0]
    for seed in range(15):
        trees = some_trees(seed, count=1 + seed % 5)
        if flag in ("export", "tiger", "alpino"):  # they attach punctuation as they please
            trees = [Tree("S", [tree]) for tree in trees]
        path = write("in", written(name, trees))
        caplog.clear()
        assert rootless(read_trees(path)) == trees, path.read_text()
        assert rootless(read_trees(path, format=flag)) == trees
        assert [message.endswith(f"(--from {flag})") for message in caplog.messages] == [True]


@each_format
def test_every_command_that_reads_trees_takes_it(cli, write, name):
    trees = some_trees(0, 4)
    path = write("bank/in", written(name, trees))
    penn = write("penn", cli("trees", path).out)
    grammar = write("g", cli("train", "--plain", penn).out)
    commands = [
        ["train", "--plain", "FILE"],
        ["crossval", "--plain", "--folds", 2, "FILE"],
        ["score", "-g", grammar, "--trees", "FILE"],
        ["em", "-g", grammar, "--brackets", "--iterations", 1, "FILE"],
        ["eval", "FILE", penn],
        ["eval", penn, "FILE"],
        ["eval", "FILE", penn, "--format", "evalb", "-p", write("p", "DELETE_LABEL VROOT")],
    ]
    for command in commands:
        expected = cli(*[penn if word == "FILE" else word for word in command])
        assert expected.status == 0 and expected.out
        own = [path if word == "FILE" else word for word in command]
        assert cli(*own).out == expected.out, command
        if command[1] != penn:
            assert cli(*own, "--from", name.split()[0]).out == expected.out, command
    assert cli("trees", path.parent).out == cli("trees", stdin=path.read_text()).out
    assert json.loads(cli("eval", path, path, "--format", "json").out)["f1"] == 100


@each_format
def test_trees_come_as_the_lines_do(name):
    lines = iter(written(name, some_trees(0, 10) * 60).split("\n"))
    trees = registry.read_file(Reader(Options()).opened(lines, "in"))
    assert len(list(itertools.islice(trees, 3))) == 3
    assert len(list(lines)) > 400


@each_format
def test_a_fault_has_its_line_and_spoils_one_tree(write, caplog, name):
    trees = some_trees(1, 5)
    trees[2] = Tree("S", [Tree("NP", [Tree("NN", ["BAD"])]), Tree("VBD", ["ran"])])
    lines = written(name, trees).split("\n")
    at = next(at for at, line in enumerate(lines) if "BAD" in line)
    old, new = {
        "tiger": ('pos="NN"', ""),
        "alpino": ('pos="NN"', ""),
        "export": (r"\d+$", "777"),
        "conll": (r"\*", "?"),
        "json": ('"BAD"', "null"),
        "qtree": (r"\]", ""),
        "forest": (r"\]", ""),
        "discbracket": ("0=", "7="),
    }.get(name.split()[0], (r"\)", ""))
    if name == "qtree latex":
        old, new = "BAD", r"\\unknown"
    lines[at] = re.sub(old, new, lines[at], count=1)
    path = write("in", "\n".join(lines))
    with pytest.raises(PcfgError, match="--skip-bad") as error:
        list(read_trees(path))
    assert error.value.source == str(path) and at - 1 <= error.value.line <= at + 1
    assert [tree.words() for tree in read_trees(path, skip_bad=True)] == [
        tree.words() for tree in trees if "BAD" not in tree.words()
    ]
    assert "left out 1 tree as malformed" in caplog.text


@each_format
def test_any_damage_gives_trees_that_read_back_or_one_error_line(write, name):
    chance, text = random.Random(name), written(name, some_trees(2, 2))
    pieces = [*'()[]{}<>"\\/#*=+-|:,.%&$ \t\n0', "", "\\u0000", "#500", "##", "&#10;", "500"]
    for _ in range(2 * int(os.environ.get("PCFGTOOL_FUZZ", 80))):
        signs = list(text)
        for _ in range(chance.randint(1, 3)):
            at, other = chance.randrange(len(signs) + 1), chance.randrange(len(text))
            new = chance.choice([*pieces, *[text[other : other + 20]] * 5])
            signs[at : at + chance.choice([0, 1, 1, 4, 40])] = [new]
        flag = chance.choice([None, name.split()[0], chance.choice([*registry.FORMATS])])
        path = write("in", "".join(signs))
        try:
            trees = list(read_trees(path, format=flag, skip_bad=chance.random() < 0.5))
        except PcfgError as error:
            assert error.source == str(path) and not {"\n", "\0"} & {*str(error)}
        else:
            for tree in trees:
                assert Tree.parse(str(tree)) == tree and "\0" not in str(tree), "".join(signs)


@pytest.mark.parametrize("name", ["json", "qtree", "forest", "sinica", "discbracket", "wrapped"])
def test_no_reader_recurses(write, name):
    text = WRITERS[name](Tree("S", [Tree("VP", [Tree("NN", ["dog"])])]), 1)
    opening = re.search(r'theme:VP\(|\["VP", |[(\[]VP ', text)[0]
    at = text.index("dog") + len('dog"' if name == "json" else "dog")
    deep = text[:at].replace(opening, opening * 3000) + ("]" if "[" in opening else ")") * 2999
    (tree,) = read_trees(write("in", deep + text[at:]), format=name)
    assert (tree.words(), len(list(tree.subtrees()))) == (["dog"], 3002)


@pytest.mark.parametrize("name", ["spmrl", "discbracket", "lemmas", "sejong", "ccgbank"])
def test_a_dialect_far_down_a_file_is_refused(write, name):
    text = "(S (NN a))\n" * 2000 + WRITERS[name](some_trees(0)[0], 1).split("\n")[-1]
    with pytest.raises(PcfgError, match=rf"in:2001: this tree .*--from penn\) or .*--from {name}"):
        list(read_trees(write("in", text)))


@pytest.mark.parametrize("text", ["", "\n\n", "# a comment\n", "(S (A a)"])
@pytest.mark.parametrize("command", ["trees", "train", "score --trees"])
def test_input_without_a_tree_is_never_a_success(cli, data, command, text):
    grammar = ["-g", data / "fish.pcfg"] * ("score" in command)
    status, _, err = cli(*command.split(), *grammar, "--skip-bad", stdin=text)
    assert status == 1 and "<stdin>: there are no trees here" in err


def test_a_folder_may_mix_formats_with_other_files(write, tmp_path, caplog):
    trees = some_trees(3, 2)
    write("1", written("json", trees[:1])), write("2", written("conll", trees[1:]))
    others = ['["a", "b"]', "<html><s>a</s></html>", "[settings]\nx = 1", "[1] See [2].", "# none"]
    for number, text in enumerate(others, 3):
        write(str(number), text)
    assert list(read_trees(tmp_path)) == trees
    assert caplog.text.count("(it holds no trees)") == len(others)


@pytest.mark.parametrize("bank", ["craft/dev", "gum", "masc/dev"])
def test_detection_leaves_the_real_treebanks_alone(shared, caplog, bank):
    path = shared / "treebanks" / bank
    told = list(map(str, read_trees(path, raw=True)))
    assert all(message.endswith("LICENSE.txt") for message in caplog.messages)
    assert told == list(map(str, read_trees(path, raw=True, format="penn")))


def read_pairs(file):
    for number, line in enumerate(file.lines, 1):
        tags = [Tree(tag, [word]) for word, tag in (pair.split("=") for pair in line.split())]
        yield Located(Tree("S-SBJ", tags), file.source, number)


def test_a_format_in_the_table_reads_just_the_files_that_it_fits(cli, write, monkeypatch):
    pairs = Format("pairs", lambda head: "=" in head.lines[0], read_pairs)
    monkeypatch.setattr(registry, "FORMATS", {"pairs": pairs, **registry.FORMATS})
    write("bank/1.txt", "a=A b=B\nc=C"), (second := write("bank/2.mrg", "(T (D d))"))
    assert cli("trees", second.parent).out == "(S (A a) (B b))\n(S (C c))\n(T (D d))\n"
