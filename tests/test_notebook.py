"""The example notebook runs in a real kernel, and shows pictures and tables."""

import pytest

from tests.conftest import PROJECT

pytestmark = pytest.mark.extras


@pytest.fixture(scope="module")
def shown(extra):
    """What each cell shows, by its last line."""
    nbclient, folder = extra("nbclient"), PROJECT / "examples"
    notebook = extra("nbformat").read(folder / "tour.ipynb", 4)
    nbclient.execute(notebook, cwd=str(folder), timeout=300)
    return {
        cell.source.splitlines()[-1]: output.data
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if output.output_type == "execute_result"
    }


def test_trees_are_drawn_and_the_rest_is_html(shown):
    pictures = [line for line, data in shown.items() if "image/svg+xml" in data]
    assert pictures == ["parse", "parse.tree[0, 1]", "best", "other"]
    for opening, content in [("toy.chart(", "telescopes"), ("evaluate(", "Precision")]:
        (data,) = (data for line, data in shown.items() if line.startswith(opening))
        assert "<table" in data["text/html"] and content in data["text/html"]
