"""The shape of the package: which way imports point, and what is public."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import pcfgtool

PACKAGE = Path(pcfgtool.__file__).parent
LAYERS = [
    *[
        "version",
        "errors",
        "limits",
        "runtime",
        "jit",
        "text",
        "trees",
        "grammar",
        "parsing",
        "teaching",
    ],
    *["training", "language", "evaluation", "__init__", "cli", "__main__"],
]


def modules():
    for path in sorted(PACKAGE.rglob("*.py")):
        yield (
            path,
            path.relative_to(PACKAGE).parts[0].removesuffix(".py"),
            ast.parse(path.read_bytes()),
        )


def imported_layers(node):
    if isinstance(node, ast.ImportFrom):
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    else:
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
    parts = [[*name.split("."), "__init__"] for name in names if name.startswith("pcfgtool")]
    return [layer if layer in LAYERS else "__init__" for _, layer, *_ in parts]


def test_imports_point_up_the_list_of_layers():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {other}"
        for path, layer, tree in modules()
        for node in ast.walk(tree)
        for other in imported_layers(node)
        if LAYERS.index(other) > LAYERS.index(layer)
    ]
    assert wrong == []


def test_only_the_command_line_prints_or_exits():
    calls = [
        (path.name, ast.unparse(node.func))
        for path, layer, tree in modules()
        for node in ast.walk(tree)
        if layer != "cli" and isinstance(node, ast.Call)
    ]
    assert [call for call in calls if call[1] in ("print", "sys.exit", "os._exit")] == []


def test_the_public_names_are_these():
    names = "Grammar Parse Parser PcfgError Rule Scores Tree Word evaluate read_trees train"
    assert pcfgtool.__all__ == names.split()
    assert [getattr(pcfgtool, name).__name__ for name in pcfgtool.__all__] == names.split()


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["parse", "--help"],
        ["trees", "T"],
        ["eval", "T", "T"],
        ["train", "--plain", "T"],
        ["parse", "S"],
    ],
)
def test_light_commands_import_nothing_heavy(cli, data, arguments):
    """Nor does parsing, once a first run has filled the cache."""
    files = {"T": str(data / "sample-test.mrg"), "S": str(data / "sample-test.txt")}
    arguments = [files.get(word, word) for word in arguments]
    cli(*arguments)
    program = f"import sys, pcfgtool.cli as c; assert not c.main({arguments}); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert {"numba", "nltk", "scipy", "dask"}.isdisjoint(run.stdout.split())
