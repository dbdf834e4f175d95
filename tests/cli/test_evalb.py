"""The expected lines here were printed by evalb, except in the tests of where we differ from it.

Name that program in $EVALB, or put it on the PATH, to compare with it on random input too.
"""

import gzip
import os
import random
import re
import shutil
import subprocess
from itertools import accumulate

import pytest

from pcfgtool.cli import main
from tests.evaluation.damage import damaged, garbled, random_tree

EVALB = os.environ.get("EVALB") or shutil.which("evalb")
TREE = "(S (A a) (B b))"
UNBALANCED = "Bracketing is unbalanced (too many open bracket)"


@pytest.fixture
def run(cli, write, tmp_path, monkeypatch):
    """Run the command on files that are given by name: `run("-p a gold test", a="DEBUG 1")`."""
    monkeypatch.chdir(tmp_path)

    def evalb(arguments="gold test", stdin="", **files):
        for name, text in ({"gold": TREE, "test": TREE} | files).items():
            write(name, text)
        return cli("evalb", *arguments.split(), stdin=stdin)

    return evalb


def rows(done):
    """The figures of each sentence, without its number."""
    return [" ".join(row.split()) for row in re.findall(r"(?m)^ +\d+( +\d+    \d .*)", done.out)]


REPORT = """\
  Sent.                        Matched  Bracket   Cross        Correct Tag
 ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy
============================================================================
   1    4    0    0.00   0.00     0      3    2      1      4     3    75.00
============================================================================
                  0.00   0.00      0     3     2      1      4     3    75.00
=== Summary ===

-- All --
Number of sentence        =      1
Number of Error sentence  =      0
Number of Skip  sentence  =      0
Number of Valid sentence  =      1
Bracketing Recall         =   0.00
Bracketing Precision      =   0.00
Bracketing FMeasure       =   -nan
Complete match            =   0.00
Average crossing          =   1.00
No crossing               =   0.00
2 or less crossing        = 100.00
Tagging accuracy          =  75.00

-- len<=2 --
Number of sentence        =      0
Number of Error sentence  =      0
Number of Skip  sentence  =      0
Number of Valid sentence  =      0
Bracketing Recall         =   0.00
Bracketing Precision      =   0.00
Bracketing FMeasure       =   -nan
Complete match            =   0.00
Average crossing          =   0.00
No crossing               =   0.00
2 or less crossing        =   0.00
Tagging accuracy          =   0.00
"""


def test_the_whole_report_and_nothing_else(run):
    gold, test = "(S (X (A a) (B b)) (Y (C c)) (. .))", "(T (A a) (Z (B b) (D c)) (. .))"
    assert run("-c2 gold test", gold=gold, test=test) == (0, REPORT, "")


TRACE = """\
label=S, word=, wid=0
label=X, word=, wid=0
label=A, word=a, wid=0
label=B, word=b, wid=1
label=C, word=c, wid=2
label=T, word=, wid=0
label=A, word=a, wid=0
label=Z, word=, wid=1
label=B, word=b, wid=1
label=D, word=c, wid=2

1.res=0, 2.res=0, 1.start=0, 2.start=0, 1.end=3, 2.end=3
  LABEL[0-2]:  (X (A a) (B b)) (C c)
1.res=0, 2.res=0, 1.start=0, 2.start=1, 1.end=3, 2.end=3
1.res=0, 2.res=0, 1.start=0, 2.start=0, 1.end=2, 2.end=3
1.res=0, 2.res=0, 1.start=0, 2.start=1, 1.end=2, 2.end=3
  BRACKET[0-1]:  (A a) (B b)
  EXTRA[1-2]:  (B b) (D c)
  CROSSING[0-1]:  (A a) (B b)
   1    3    0    0.00   0.00     0      2    2      1      3     2    66.67
-<1>---(wn1=  3, bn1=  2)-           -<2>---(wn2=  3, bn2=  2)-
  0 : 1 : A       a                       0 : 1 : A       a
  1 : 1 : B       b                       1 : 1 : B       b
  2 : 0 : C       c                       2 : 0 : D       c

  0 : 0 :   0    3  S             0 : 0 :   0    3  T
  1 : 0 :   0    2  X             1 : 0 :   1    3  Z

========
"""


def test_the_listing_and_the_trace(run):
    files = {"gold": "(S (X (A a) (B b)) (C c))", "test": "(T (A a) (Z (B b) (D c)))"}
    assert TRACE in re.sub(" +\n", "\n", run("-D gold test", **files).out)
    listed = re.sub(" +\n", "\n", run("-d gold test", **files).out)
    assert TRACE[TRACE.index("-<1>") :] in listed
    assert "label=" not in listed


@pytest.mark.parametrize(
    ("gold", "test", "row", "complaints"),
    [
        (
            "(S (A a) (B b)) (S (A c) (B d))",
            "(S (A a) (B b)) (X (A c) (B d))",
            "4 0 50.00 50.00 1 2 2 0 4 4 100.00",
            [],
        ),
        (TREE, "(A a) (B b)", "2 0 0.00 0.00 0 1 0 0 2 2 100.00", []),
        ("(A a) (B b)", "(A a)(C b)", "2 0 0.00 0.00 0 0 0 0 2 1 50.00", []),
        (TREE, "( (S (A a) (B b)))", "2 0 100.00 50.00 1 1 2 0 2 2 100.00", []),
        (TREE, "(S (A a) (B b) (B))", "2 0 100.00 100.00 1 1 1 0 2 2 100.00", []),
        (TREE, "(S (A a) (B b) (B ))", "2 1 0.00 0.00 0 0 0 0 0 0 0.00", ["Length unmatch (2|3)"]),
        ("(S (A a) (B ))", "(S (A a) (B ))", "2 0 100.00 100.00 1 1 1 0 2 2 100.00", []),
        (TREE, "(S (A a) ( b))", "2 0 100.00 100.00 1 1 1 0 2 1 50.00", []),
        (TREE, "(S ((A a)) (B b))", "2 0 100.00 50.00 1 1 2 0 2 2 100.00", []),
        (TREE, "(())", "2 2 0.00 0.00 0 0 0 0 0 0 0.00", []),
        (TREE, "", "2 2 0.00 0.00 0 0 0 0 0 0 0.00", []),
        ("", TREE, "0 1 0.00 0.00 0 0 0 0 0 0 0.00", ["Length unmatch (0|2)"]),
        (TREE, "(S (A a) (B b)", "2 1 0.00 0.00 0 1 1 0 2 2 100.00", [UNBALANCED]),
        (TREE, "(S (A a) (B b)))", "2 1 100.00 100.00 1 1 1 0 2 2 100.00", [UNBALANCED]),
        (
            "(S (A a) (B b))))",
            TREE,
            "2 1 100.00 100.00 1 1 1 0 2 2 100.00",
            ["Bracketing unbalance (too many close bracket)", UNBALANCED],
        ),
        (TREE, "((S)", "2 2 0.00 0.00 0 0 0 0 0 0 0.00", [UNBALANCED]),
    ],
)
def test_a_line_need_not_be_one_tree(run, cli, gold, test, row, complaints):
    done = run(gold=f"{gold}\n", test=f"{test}\n", prm="# nothing\n")
    assert (done.status, rows(done)) == (0, [row])
    assert done.err.splitlines() == [f"1 : {complaint}" for complaint in complaints]
    ours = cli("eval", "--format", "evalb", "-p", "prm", "gold", "test")
    assert ours.out == done.out.replace("-nan", "0.00")


def test_an_unbalanced_pair_stays_out_of_the_totals(run):
    assert "\n      0     0     0.00\n=== Summary" in run(test=TREE + ")").out


@pytest.mark.parametrize(
    ("arguments", "cutoff"),
    [
        ("gold test", 40),
        ("-c 10 -p a gold test", 7),
        ("-p a -c 10 gold test", 10),
        ("gold -pa test -c10 unused", 10),
        ("-c 10 -p b gold test", 10),
        ("-c 1e3 gold test", 1),
        ("-c -d gold test", 0),
        ("-dc3 gold test", 40),
        ("gold test -c", 0),
    ],
)
def test_arguments_act_in_their_order(run, arguments, cutoff):
    assert f"\n-- len<={cutoff} --\n" in run(arguments, a="CUTOFF_LEN 7", b="# nothing").out


def test_parameter_files_add_up(run):
    done = run("-p a -p b gold test", a="DELETE_LABEL A", b="DELETE_LABEL S")
    assert rows(done) == ["2 0 0.00 0.00 0 0 0 0 1 1 100.00"]


def test_odd_parameters_get_evalbs_complaints(run):
    done = run("-p a gold test", a=" DEBUG 1\nx\nEQ_WORD a\nDELETE_LABEL A B\nMAX_ERROR many\n")
    assert done.out == run().out
    assert done.err == "Unknown keyword ( DEBUG 1) in parameter file\nEQ_WORD requires two values\n"


@pytest.mark.parametrize(("option", "errors"), [("", 12), ("-e 1", 3), ("-e-5", 1)])
def test_giving_up_leaves_the_rows_before_and_no_totals(run, option, errors):
    done = run(f"{option} gold test", gold="(A a)\n" * 20, test="(A b)\n" * 20)
    assert (done.status, done.out.count("\n")) == (1, 3 + errors - 1)
    assert done.err == "".join(f"{n + 1} : Words unmatch (a|b)\n" for n in range(errors))


@pytest.mark.parametrize(("gold", "test", "longer"), [(2, 1, "gold"), (0, 2, "test"), (0, 0, "")])
def test_the_shorter_file_ends_the_report(run, gold, test, longer):
    done, pairs = run(gold=f"{TREE}\n" * gold, test=f"{TREE}\n" * test), min(gold, test)
    complaint = f"{pairs + 1} : Number of lines unmatch (too many lines in {longer} file)\n"
    assert (done.status, len(rows(done)), done.err) == (0, pairs, complaint * bool(longer))
    assert "=== Summary ===" in done.out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("gone test", 1, "Can't open gold file (gone)\n"),
        ("gold gone", 1, "Can't open test file (gone)\n"),
        ("-p gone -h", 1, "Can't open parameter file (gone)\n"),
        ("gold test -h", 1, "Usage: "),
        ("gold", 1, "Usage: "),
        ("-x gold test", 0, "Usage: "),
    ],
)
def test_bad_arguments_give_evalbs_status(run, arguments, status, message):
    done = run(arguments)
    assert (done.status, done.out, done.err[: len(message)]) == (status, "", message)


@pytest.mark.parametrize("word", [b"cafe\xcc\x81", b"caf\xe9"])
def test_words_are_compared_and_printed_as_bytes(write, capsysbinary, word):
    files = write("gold", "(A café)"), write("test", b"(A %s)" % word)
    assert main(["evalb", *map(str, files)]) == 0
    assert capsysbinary.readouterr().err == b"1 : Words unmatch (caf\xc3\xa9|%s)\n" % word


def test_no_other_dialect_is_looked_for(run):
    done = run(gold="(S (A 0=a) (B 1=b))", test="(S (B 1=b) (A 0=a))")
    assert done.err == "1 : Words unmatch (0=a|1=b)\n"


@pytest.mark.parametrize("bad", ["no parse", "(S (A a b))", "(S (A a) b)", "(S (A a) (B"])
def test_where_evalb_runs_wild_there_is_one_error_sentence(run, bad):
    done = run(gold=f"{TREE}\n" * 2, test=f"{bad}\n{TREE}\n")
    assert (done.status, [row.split()[1] for row in rows(done)]) == (0, ["1", "0"])
    assert done.err.startswith("1 : ")


def test_input_may_be_piped_compressed_or_marked_as_unicode(run):
    packed = {"gold.gz": gzip.compress(TREE.encode())}
    assert run("gold.gz -", stdin=f"\ufeff{TREE}\r\n", **packed) == run()


PARAMETER_LINES = [
    *[f"DELETE_LABEL {label}" for label in ["TOP", "-NONE-", ",", ":", "''", ".", "X", "A B"]],
    *[f"QUOTE_LABEL {label}" for label in ["POS", "''", ":", "NN"]],
    *["DELETE_LABEL_FOR_LENGTH -NONE-", "EQ_LABEL ADVP PRT", "EQ_WORD\tcolor  colour \r"],
]
RARE_PARAMETER_LINES = [
    *["LABELED 0", "LABELED yes", "LABELED 2", "CUTOFF_LEN 7.5", "MAX_ERROR 3 # few", "DEBUG 1"],
    *["DEBUG 0", "DEBUG -1", "DEBUG 3", "EQ_LABEL X TOP", "EQ_LABEL NN DT", "EQ_LABEL NP"],
    *["EQ_WORD a b c", "# DEBUG 1", " # note", " LABELED 0", "", "   ", "ab", "labeled 0"],
    *["DEBUGGING 1", "(S (A a))", "\ufeffLABELED 0", "DELETE_LABEL caf\udce9", "caf\udce9 1"],
]


def random_case(chance):
    """Arguments, and the text of the files that they name."""
    trees = [random_tree(chance, chance.choice(["TOP", ""])) for _ in range(chance.randrange(9))]
    sides = {"gold": trees, "test": [damaged(tree, chance, words=True) for tree in trees]}
    files = {}
    for name, side in sides.items():
        rate = chance.choice([0, 0.1, 0.4])
        lines = [garbled(str(tree), chance) if chance.random() < rate else tree for tree in side]
        files[name] = "".join(f"{line}\n" for line in lines[: chance.choice([9] * 9 + [3])])
        files[name] = files[name].removesuffix(chance.choice(["", "", "\n"]))
    for name in "ab":
        lines = [line for line in PARAMETER_LINES if chance.random() < 0.9]
        lines += chance.sample(RARE_PARAMETER_LINES, chance.randrange(4))
        files[name] = "\n".join(chance.sample(lines, len(lines)))
    options = ["-p a"] * 9 + ["-pb", "-c 8", "-c5", "-c x", "-e 1", "-e0", "-e -1", "-e 50"]
    options = chance.sample([*options, "-d", "-D", "-D", "-dc3"], chance.randrange(4))
    first, second = sorted(chance.choices(range(len(options) + 1), k=2))
    parts = [*options[:first], "gold", *options[first:second], "test", *options[second:]]
    return " ".join(parts).split() + ["unused"] * (chance.random() < 0.05), files


def is_safe(line):
    """Whether evalb stays inside its arrays, and out of its loop of errors, on this line."""
    line = line.partition("\0")[0]
    line = re.sub(r"\([^\s()]*\s+[^\s()]*\)", "()", line, flags=re.ASCII)
    brackets = re.sub(r"(?<=\()[^\s()]+|\s", "", line, flags=re.ASCII)
    depths = [0, *accumulate(1 if one == "(" else -1 for one in brackets)]
    return set(brackets) <= set("()") and min(depths[:-1], default=0) >= 0 >= depths[-1]


@pytest.mark.skipif(not EVALB, reason="needs evalb on the PATH or in $EVALB")
def test_random_runs_match_evalb_itself(write, tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    for seed in range(int(os.environ.get("PCFGTOOL_FUZZ", 60))):
        arguments, files = random_case(random.Random(seed))
        if not all(map(is_safe, f"{files['gold']}\n{files['test']}".split("\n"))):
            continue
        for name, text in files.items():
            write(name, text.encode(errors="surrogateescape"))
        theirs = subprocess.run([EVALB, *arguments], capture_output=True, timeout=60)
        ours = main(["evalb", *arguments]), *capsysbinary.readouterr()
        assert ours == (theirs.returncode, theirs.stdout, theirs.stderr), seed
