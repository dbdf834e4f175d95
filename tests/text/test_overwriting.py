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
    assert refused("grammar convert g.gram --from bitpar --to bitpar -o g.gram")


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
                    "sizes",
                    "encoding",
                    "measures",
                    "columns",
                    "join",
                    "condition",
                    "lexicon",
                    "labels",
                    "match",
                    "pattern",
                ]
            else:
                assert isinstance(parameter.type, File) or "FILE" not in (parameter.metavar or "")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("(S (NP-SBJ (N a)) (VP (V b)))", ""),
        ("(S (NP (-NONE- *)) (VP (V b)))", "--keep-functions"),
        ("# corrected in May\n(S (A a))", "--raw"),
        ("(S (A a)) # doubtful", ""),
        ("( (S (A a)) (ID story,.1))", ""),
        ("(S (A a))\n(S (A a) (A a))", "--max-length 1"),
        ("(S (A a))\n(S (A a)))", "--skip-bad"),
        ("\\Tree [.S [.A a ] ]", ""),
        ('<graph><terminals><t id="1" word="Ja" pos="X"/></terminals></graph>', "--raw"),
    ],
)
def test_a_treebank_is_not_replaced_by_less_than_it_holds(refused, write, text, flags):
    write("bank/hand", text)
    assert refused(f"trees bank/hand -q {flags} -o bank/hand")
    assert refused(f"trees bank -q {flags} -o bank/hand")


@pytest.mark.parametrize("flags", ["", "--to pretty", "--binarize --vertical 2", "--heads"])
def test_a_treebank_may_be_laid_out_or_marked_in_place(cli, write, flags):
    path = write("t", "( (S (NP-SBJ (-NONE- *))\n  (VP (VB go) (RB on) (RB up))) )\n" * 2)
    expected = cli("trees", path, "--raw", *flags.split()).out
    assert cli("trees", path, "--raw", *flags.split(), "-o", path).status == 0
    assert path.read_text() == expected


@pytest.mark.parametrize("flags", [[], ["--binarize", "--vertical", 2]])
def test_an_output_in_the_folder_is_never_read_as_input(cli, write, flags):
    folder = write("bank/a.mrg", "(S (NP-SBJ (N a) (N a)) (V b) (V c))\n").parent
    expected = cli("trees", folder, *flags).out
    for _ in range(2):
        assert cli("trees", folder, *flags, "-o", folder / "all.mrg").status == 0
        assert (folder / "all.mrg").read_text() == expected
    assert cli("trees", folder / "*.mrg", *flags, "-o", folder / "all.mrg")[::2] == (0, "")
    assert (folder / "all.mrg").read_text() == expected
    assert cli("trees", folder / "all.mrg", "--unbinarize", "-o", folder / "all.mrg").status == 0


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("S -> 'a' 'a' 'a' [1]", "grammar cnf x"),
        ("S -> 'a' [1]  # from the lecture", "grammar convert x"),
        ("S -> 'a' | '#'\n# S -> 'a' 'a'", "grammar convert x"),
        ("S -> 'a' [3] | 'b' [5]", "grammar convert x --normalize"),
        ("%marked\nS -> 'a' [1]", "grammar convert x --to nltk"),
        ("S -> 'a' S [0.5] | [0.5]", "grammar convert x --to johnson"),
        ("# from the lecture\nS -> 'a' 'a' [1]", "em dev.txt -g x"),
    ],
)
def test_a_grammar_is_not_replaced_by_less_than_it_holds(refused, write, text, line):
    write("x", text)
    assert refused(f"{line} -q -o x")


def test_a_trained_grammar_keeps_its_models_in_place(refused, cli):
    cli("train", "b.mrg", "-o", "c.pcfg")
    assert refused("grammar cnf c.pcfg -q -o c.pcfg")
    assert not refused("grammar convert c.pcfg -o c.pcfg")
    assert not refused("em dev.txt -q -g c.pcfg -o c.pcfg")


def test_a_lexicon_that_was_not_named_is_not_replaced(refused, write):
    write("r.lex", "my own")
    assert refused("grammar convert g.pcfg --to bitpar -o r.gr")
    assert not refused("grammar convert g.pcfg --to bitpar -o r.gr --lexicon r.lex")
    assert not refused("grammar convert g.pcfg --to bitpar -o r.gr")  # it would be the same
