import csv
import importlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from pcfgtool import Grammar, Tree, read_trees, train
from pcfgtool.cli import main
from pcfgtool.models.prepared import prepared_search
from pcfgtool.training import backoff
from pcfgtool.trees.tree import fold

PROJECT = Path(__file__).parent.parent


class Run(NamedTuple):
    status: int
    out: str
    err: str

    def rows(self):
        """The TSV that a run which went well has printed."""
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out), delimiter="\t"))

    def column(self, name):
        return [float(row[name]) for row in self.rows()]


@pytest.fixture
def cli(monkeypatch, capsysbinary):
    """Run a command in this process: `cli("parse", "-g", path, stdin="a b")`."""
    monkeypatch.delenv("PCFGTOOL_GRAMMAR", raising=False)

    def run(*arguments, stdin=""):
        data = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        capsysbinary.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsysbinary.readouterr()
        # Whether kernels had to be compiled depends on what ran before.
        return Run(status, out.decode(), re.sub("compiling kernels.*\n", "", err.decode()))

    return run


@pytest.fixture
def spawn():
    """Start a command as a process of its own, with pipes; it is ended after the test."""
    processes = []
    # In a background job Ctrl-C is ignored, and a child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # So is a hangup under nohup. A handler that does nothing is not inherited.
    if os.name == "posix" and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)

    def start(*arguments, **options):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        command = [sys.executable, "-m", "pcfgtool", *map(str, arguments)]
        processes.append(subprocess.Popen(command, **{"cwd": PROJECT, **pipes, **options}))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def write(tmp_path):
    """Make a file from text or bytes, and return its path."""

    def make(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return make


@pytest.fixture(scope="session")
def data():
    return PROJECT / "data"


@pytest.fixture(scope="session")
def shared():
    folder = PROJECT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the treebanks and peers' output in ../shared")
    return folder


@pytest.fixture(scope="session")
def large_grammar(tmp_path_factory, data):
    """The file of a `counts` grammar that is large as a real treebank's is: by its many words."""
    trees = list(read_trees(data / "sample-train.mrg"))

    def respelled(tree, ending):
        return fold(
            tree,
            lambda node, below: Tree(node.label, [below[0] + ending] if node.is_tag else below),
        )

    trees += [respelled(tree, f"-{copy}") for copy in range(25) for tree in trees]
    train(trees).save(path := tmp_path_factory.mktemp("large") / "large.pcfg")
    assert prepared_search(Grammar.load(path))._branch_and_bound
    return path


@pytest.fixture
def no_backoff(monkeypatch):
    """Have a small treebank give the kind of grammar that a large one does."""
    monkeypatch.setattr(backoff, "_MOST_WORDS", 0)


@pytest.fixture
def seen_text(write, data):
    """A file of 20 sentences that `large_grammar` was trained on, and so has parses for."""
    trees = list(read_trees(data / "sample-train.mrg"))[:20]
    return write("seen.txt", "".join(" ".join(tree.words()) + "\n" for tree in trees))


@pytest.fixture(scope="session")
def chromium():
    """The browser's path. CI installs it, and there its absence is a failure."""
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium on the PATH")
    return path


@pytest.fixture(scope="session")
def extra():
    """Import a package of `make extras`. In CI its absence is a failure."""
    return importlib.import_module if os.environ.get("CI") else pytest.importorskip


@pytest.fixture(scope="session")
def toy_encoder(extra, tmp_path_factory, data):
    """The folder of an untrained BERT, whose window is 14 pieces."""
    transformers, folder = extra("transformers"), tmp_path_factory.mktemp("encoder")
    words = {w.lower() for tree in read_trees(data / "sample-test.mrg") for w in tree.words()}
    letters = "abcdefghijklmnopqrstuvwxyz"
    marks = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]"]
    pieces = [*marks, *sorted({*words, *letters, *'()[]"', *[f"##{one}" for one in letters]})]
    vocabulary = {piece: number for number, piece in enumerate(pieces)}
    transformers.BertTokenizer(vocab=vocabulary).save_pretrained(folder)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "max_position_embeddings": 16}
    layers = {"num_hidden_layers": 1, "num_attention_heads": 2}
    config = transformers.BertConfig(vocab_size=len(pieces), **sizes, **layers)
    transformers.set_seed(0)
    transformers.BertModel(config).save_pretrained(folder)
    return folder


@pytest.fixture(scope="module")
def tab(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium).new_page()
