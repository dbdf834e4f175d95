"""No flag of any command writes over an input of another kind, or where another flag writes."""

import itertools
import os

import click
import pytest

from pcfgtool.cli import _pcfgtool
from pcfgtool.cli.paths import Command, File

FILES = {
    "bank/a.mrg": "(S (A a) (A a))\n" * 3,
    "b.mrg": "(S (A a) (A a))\n" * 3,
    "c.mrg": "(S (A a) (A a))\n" * 3,
    "text/a.txt": "a a\n",
    "dev.txt": "a a\n",
    "g.pcfg": "S -> A A [1]\nA -> 'a' [1]\n",
    "g.gram": "1 S A A\n",
    "g.lex": "a\tA 1\n",
    "heads": "S left A\n",
    "prm": "LABELED 1\n",
    "lm": "\\data\\\nngram 1=2\n\n\\1-grams:\n-0.3\ta\n-0.3\t</s>\n\n\\end\\\n",
}
# A command line, the flags with which it writes, and the input that -o may replace.
RUNS = [
    ("train bank/a.mrg --model latent --dev b.mrg", "-o --checkpoint", ""),
    ("train b.mrg --model lexicalized --heads heads", "-o", ""),
    ("crossval b.mrg --folds 2", "-o", ""),
    ("parse text/a.txt -g g.pcfg", "-o", ""),
    ("parse text/a.txt -g g.gram --from bitpar", "-o", ""),
    ("eval bank/a.mrg b.mrg --compare c.mrg -p prm", "-o --html", ""),
    ("em text/a.txt -g g.pcfg --dev dev.txt", "-o --log --checkpoint", "g.pcfg"),
    ("score text/a.txt -g g.pcfg --words --ngram lm --mix 0.5", "-o --html", ""),
    ("sample -g g.pcfg", "-o", ""),
    ("chart a a -g g.pcfg", "-o --html", ""),
    ("trees b.mrg --head-rules heads", "-o", "b.mrg"),
    ("trees b.mrg --to pretty", "-o", "b.mrg"),
    ("trees b.mrg --to words", "-o", ""),
    ("trees b.mrg --to svg", "-o", ""),
    ("ngram text/a.txt", "-o", ""),
    ("grammar check g.pcfg", "-o", ""),
    ("grammar cnf g.pcfg", "-o", "g.pcfg"),
    ("grammar convert g.gram --from bitpar", "-o", "g.gram"),
]
posix = pytest.mark.skipif(os.name != "posix", reason="needs links")


@pytest.fixture
def refused(cli, write, tmp_path, monkeypatch):
    """Whether a run is refused in one line, with every file as it was."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)

    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def run(line):
        before, found = contents(), cli(*line.split())
        is_ours = "; name " in found.err and found.err.count("\n") == 1
        assert found.status == is_ours, found.err
        return is_ours and contents() == before

    return run


@pytest.mark.parametrize(("line", "flags", "replaced"), RUNS)
def test_each_flag_keeps_off_each_input_and_each_other_flag(refused, line, flags, replaced):
    inputs = [word for word in line.split() if word in FILES] + ["g.lex"] * ("bitpar" in line)
    for flag, path in itertools.product(flags.split(), inputs):
        assert (flag, path) == ("-o", replaced) or refused(f"{line} {flag} {path}")
    for one, other in itertools.combinations(flags.split(), 2):
        assert refused(f"{line} {one} new {other} ./new")
        assert refused(f"{line} {one} /dev/null {other} {inputs[-1]}")
    assert not replaced or not refused(f"{line} -o {replaced}")


@posix
def test_no_path_or_link_gets_round_it(refused, tmp_path):
    os.symlink("bank/a.mrg", "soft")
    os.link("bank/a.mrg", "hard")
    os.symlink("bank", "door")
    names = ["soft", "hard", "door/a.mrg", "text/../bank/a.mrg", tmp_path / "bank/a.mrg"]
    for source, output in itertools.product([*names, "bank", "door"], names):
        assert refused(f"train {source} -o {output}")
    assert refused("train b.mrg -o missing/../b.mrg")
    os.symlink("../b.mrg", "bank/outside.mrg")
    assert refused("train bank -o b.mrg")
    os.symlink("later", "dangling")
    assert refused("em dev.txt -g g.pcfg --log dangling -o later")


def test_a_folder_that_is_read_takes_only_its_own_kind(refused):
    assert refused("train bank -o bank/new.pcfg")
    assert refused("parse text -g g.pcfg -o text/parsed")
    assert not refused("trees bank -o bank/all.mrg")
    assert not refused("train bank -o bank/.hidden.pcfg")
    assert not refused("train bank -o bank.pcfg")


def test_the_lexicon_that_goes_with_an_output_is_held_to_it(refused):
    assert refused("grammar convert g.pcfg --to bitpar -o new --lexicon g.pcfg")
    os.rename("g.pcfg", "h.lex")
    assert refused("grammar convert h.lex --to bitpar -o h.gram")
    assert refused("grammar convert g.gram --from bitpar --to bitpar -o g.new")
    assert not refused("grammar convert g.gram --from bitpar --to bitpar -o g.gram")


def test_the_environments_grammar_is_an_input(refused, monkeypatch):
    monkeypatch.setenv("PCFGTOOL_GRAMMAR", "g.pcfg")
    assert refused("sample -o g.pcfg")


@posix
def test_redirections_count_too(spawn, write, tmp_path):
    path = write("bank/a.mrg", text := FILES["b.mrg"])
    with open(path) as file, open(path, "a") as end, open(tmp_path / "bank/z.mrg", "w") as new:
        processes = [
            spawn("train", "-o", path, stdin=file),
            spawn("evalb", path, path, stdout=end),
            spawn("trees", path.parent, stdout=end),
            spawn("trees", path.parent, stdout=new),
        ]
        assert [process.wait() for process in processes] == [1, 1, 1, 0]
    assert path.read_text() == (tmp_path / "bank/z.mrg").read_text() == text


def test_every_parameter_that_names_a_file_is_under_the_rule():
    context = click.Context(_pcfgtool)
    commands = [_pcfgtool.get_command(context, name) for name in _pcfgtool.list_commands(context)]
    commands += [one for group in commands for one in getattr(group, "commands", {}).values()]
    # evalb has no flag that writes, and --lexicon comes with the file that it belongs to.
    for command in [one for one in commands if one.name not in ("grammar", "evalb")]:
        assert isinstance(command, Command)
        for parameter in command.params:
            if parameter.type is click.STRING:
                assert parameter.name in [
                    "sentence",
                    "sentences",
                    "scheduler",
                    "encoding",
                    "measures",
                    "column",
                    "lexicon",
                    "labels",
                    "match",
                ]
            else:
                assert isinstance(parameter.type, File) or "FILE" not in (parameter.metavar or "")
