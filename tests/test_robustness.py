"""Untidy files, other languages, random bytes, and a machine that does not cooperate."""

import bz2
import gzip
import json
import os
import random
import resource
import signal
import subprocess
import sys
import unicodedata

import pytest

from tests.latent_example import latent_text

TREES = "(S (NP (NN café)) (VP (VBD “naïve”)))\n(S (NP (NN año))\n (VP (VBD señal)))\n"
FILES = {
    "treebank": (TREES, ["train", "--plain", "FILE"]),
    "gold": (TREES, ["eval", "FILE", "TREES", "--format", "json"]),
    "text": ("café señal\n\naño “naïve”\n", ["parse", "-g", "GRAMMAR", "FILE"]),
    "corpus": ("(café señal)\naño “naïve”\n", ["em", "-g", "GRAMMAR", "--brackets", "FILE"]),
    "grammar": ("S -> 'café' É\nÉ -> '“señal”'\n", ["grammar", "convert", "FILE"]),
    "parameters": ("LABELED 1\nEQ_WORD café año\n", ["eval", "TREES", "TREES", "-p", "FILE"]),
    "heads": ("# café\nS right\n", ["trees", "TREES", "--head-rules", "FILE"]),
}
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2 of UTF-16": lambda text: bz2.compress(text.encode("utf-16")),
}


@pytest.fixture
def run_on(cli, write):
    paths = {"TREES": write("trees", TREES), "GRAMMAR": write("g", cli("train", stdin=TREES).out)}

    def run(arguments, content, piped=False):
        named = {**paths, "FILE": "-" if piped else write("file", content)}
        return cli(*[named.get(word, word) for word in arguments], stdin=content)

    return run


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", FILES)
def test_every_reader_gives_the_result_of_clean_utf8(run_on, kind, form):
    text, arguments = FILES[kind]
    clean = run_on(arguments, text)
    assert clean.status == 0 and clean.out
    assert run_on(arguments, FORMS[form](text))[:2] == clean[:2]
    assert run_on(arguments, FORMS[form](text), piped=True)[:2] == clean[:2]


def test_the_locale_changes_nothing(cli, spawn, write):
    grammar = write("g", "S -> 'café' 'año'")
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments in (["parse"], ["chart", "café año"]):
        out, _ = spawn(*arguments, "-g", grammar, env=environment).communicate("café año".encode())
        assert out.decode() == cli(*arguments, "-g", grammar, stdin="café año").out


def damaged(text, chance):
    data = bytearray(text.encode())
    pieces = [
        b"(",
        b")",
        b"[",
        b"{",
        b"}",
        b"'",
        b"\\",
        b"\n",
        b" ",
        b"-",
        b"%",
        b"\xff",
        b"9e99",
        b"0",
    ]
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        new = chance.choice(
            [chance.choice(pieces), b"", data[other : other + 12], chance.randbytes(1)]
        )
        data[at : at + chance.choice([0, 1, 1, 8])] = new
    return bytes(data)


@pytest.mark.parametrize(
    "kind", [*FILES, "arpa", "weighted", "counts", "latent", "lexicalized", "hmm"]
)
def test_any_bytes_give_a_result_or_our_own_error(cli, run_on, write, kind):
    sentences = write("sentences", "café señal\ndog barks\na b a\n")
    parse = ["parse", sentences, "-g", "FILE"]
    text, arguments = (
        FILES.get(kind)
        or {
            "arpa": (
                cli("ngram", sentences).out,
                ["score", sentences, "--ngram", "FILE", "--words"],
            ),
            "weighted": (
                "S -> S A [.5] | [.5]\nA -> 'a' [.2] | 'b' S [.8]",
                ["score", *parse[1:], "--words"],
            ),
            "latent": (latent_text(2), parse),
        }.get(kind)
        or (cli("train", "--model", kind, stdin=TREES).out, parse)
    )
    chance = random.Random(kind)
    rounds = int(os.environ.get("PCFGTOOL_FUZZ", 80))
    statuses = [run_on(arguments, damaged(text, chance)).status for _ in range(rounds)]
    assert set(statuses) <= {0, 1}


def rich_morphology():
    forms = [
        f"{case}-{number}-{gender}" for case in range(10) for number in "SP" for gender in "MFN"
    ]
    for at, form in enumerate(forms * 2):
        noun, verb = f"(N-{form} dom{form}ov)", f"(V.{forms[at % 59]} bě{at % 59}l)"
        yield f"(VROOT (S (NG (A-{form} nov{form}) {noun}) {verb}) ($. .))"


OTHER_LANGUAGES = {
    "no case": [
        "(IP (NP (NR 张三)) (VP (VV 喜欢) (NP (NN 狗))) (PU 。))",
        "(IP (NP (NN 猫)) (VP (VV 睡觉)) (PU 。))",
        "(IP (NP (NN כלב)) (VP (VV رأى) (NP (NN 猫))) (PU ؟))",
    ],
    "rich morphology": list(rich_morphology()),
    "flat": [
        "(S (ART Der) (NN Hund) (VVFIN bellt) ($, ,) (KON und) (VVFIN schläft) ($. .))",
        "(S (ART Die) (NN Katze) (VVFIN bellt) ($*LRB* -) (ADV nie) ($. .))",
    ],
    "historical": [
        "( (CODE <P_1>))",
        "( (IP-MAT (NP-SBJ *pro*) (VBD wente) (PP (P to) (NP (N toun))) (. .)) (ID TALE,1.1))",
        "( (IP-MAT (NP-SBJ (PRO he)) (VBD seyde) (CP-THT (C 0)"
        " (IP-SUB (NP-SBJ (PRO +tey)) (VBD wente)))) (ID TALE,1.2))",
    ],
}


@pytest.mark.parametrize("model", ["counts", "latent", "lexicalized"])
@pytest.mark.parametrize("language", OTHER_LANGUAGES)
def test_other_treebanks_go_from_train_to_eval_with_no_flags(cli, write, language, model):
    treebank = write("bank/trees.psd", "\n\n".join(OTHER_LANGUAGES[language] * 2)).parent
    write("bank/README", "About these (model-labelled) trees.")
    grammar = write("g", cli("train", treebank, "--model", model).out)
    parses = cli(
        "parse", "-g", grammar, "--strict", stdin=cli("trees", treebank, "--to", "words").out
    )
    scores = json.loads(cli("eval", treebank, "-", "--format", "json", stdin=parses.out).out)
    assert (scores["f1"], scores["tagging_accuracy"]) == (100, 100)


def test_a_chart_past_the_limit_or_the_machines_memory_is_refused(spawn, write):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    grammar = write("g", "S -> S S | 'a'")
    text = "".join("a " * size + "\n" for size in (100_000, 30_000, 2))
    process = spawn("parse", "-g", grammar, "--max-length", 10**6, "-j", 1, preexec_fn=cap)
    out, err = process.communicate(text.encode(), timeout=120)
    assert [line.split()[0] for line in out.splitlines()] == [b"(NOPARSE", b"(NOPARSE", b"(S"]
    assert process.returncode == 0 and b"the limit is 4 GB" in err and b"not enough memory" in err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_stopping_in_a_kernel_is_quiet_and_leaves_the_old_output(spawn, write, stop):
    grammar, output = write("g", "S -> S S | 'a'"), write("out/trees", "earlier\n")
    process = spawn("parse", "-g", grammar, "--max-length", 15_000, "-j", 1, "-o", output)
    # The first line fills a batch. The second would keep a kernel busy for many minutes.
    process.stdin.write(b"b " * 20_000 + b"\n" + b"a " * 15_000 + b"\n")
    process.stdin.flush()
    assert b":1: no parse" in process.stderr.readline()
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.5)
    process.send_signal(stop)
    assert process.wait(20) != 0 and b"Traceback" not in process.stderr.read()
    assert output.read_text() == "earlier\n"
    assert stop == signal.SIGKILL or {*os.listdir(output.parent)} == {"trees", "trees.unfinished"}


def test_a_full_disk_leaves_the_old_output(spawn, write, data):
    def cap():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    output = write("out/g", "earlier\n")
    process = spawn("train", "--plain", data / "sample-train.mrg", "-o", output, preexec_fn=cap)
    assert process.wait() == 1 and b"cannot be written" in process.stderr.read()
    assert (output.read_text(), os.listdir(output.parent)) == ("earlier\n", ["g"])


def test_two_first_runs_share_a_cache_that_survives_damage_and_a_missing_home(
    spawn, write, tmp_path
):
    home = write("not-a-folder", "")
    environment = {k: v for k, v in os.environ.items() if "CACHE" not in k}
    environment |= {"HOME": str(home), "TMPDIR": str(tmp_path)}
    arguments = "parse", "-g", write("g", "S -> 'a' S | 'a'"), write("text", "a a")

    def results(count):
        processes = [spawn(*arguments, env=environment) for _ in range(count)]
        return {(out, b"compiling" in err) for out, err in (p.communicate() for p in processes)}

    assert results(2) == {(b"(S a (S a))\n", True)}
    assert results(1) == {(b"(S a (S a))\n", False)}
    for entry in tmp_path.glob("pcfgtool-*/*_count_leaves-*"):
        entry.write_bytes(b"damaged")
    assert results(1) == {(b"(S a (S a))\n", True)}


def test_a_processor_without_wide_vectors_gives_the_same_results(cli, data):
    arguments = ["parse", "-g", data / "fish.pcfg", "--format", "json"]
    text = "fish people fish tanks " * 6
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-m", "pcfgtool", *arguments]
    run = subprocess.run(command, input=text, env=environment, capture_output=True, text=True)
    assert run.stdout == cli(*arguments, stdin=text).out != ""
