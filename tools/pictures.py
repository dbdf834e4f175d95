"""Makes the manual's pictures, in docs/pictures. It needs Playwright, and Chromium on the PATH."""

import re
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from pcfgtool import Parser, cli
from pcfgtool.teaching.chart import chart_page
from pcfgtool.trees.drawing.svg import svg

PROJECT = Path(__file__).parent.parent
PICTURES = PROJECT / "docs" / "pictures"
# Only the table and the tree, with a margin.
STYLE = ".legend, aside section { display: none } main { width: max-content; padding: 0 1rem 1rem }"


def region_means() -> str:
    """The plot that `score --condition` makes of the sample stimuli."""
    stimuli = PROJECT / "data" / "reading.csv"
    regions = stimuli.read_text().partition("\n")[0].split(",")[2:]
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "page.html"
        flags = ["--tokenize", "--words", "--condition", "condition", "--html", str(page)]
        flags += [f"--column={name}" for name in regions]
        cli.main(["score", str(stimuli), *flags, "-o", f"{folder}/rows.tsv"])
        return re.findall("<svg.*?</svg>", page.read_text(encoding="utf-8"), re.DOTALL)[0]


def main() -> None:
    tree = Parser().parse("The dog did n't chase the cat .").tree
    (PICTURES / "tree.svg").write_text(svg([tree]) + "\n", encoding="utf-8")
    (PICTURES / "regions.svg").write_text(region_means() + "\n", encoding="utf-8")
    words = ["people", "fish", "tanks", "with", "rods"]
    chart = Parser(PROJECT / "data" / "rods.pcfg").chart(words)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(device_scale_factor=1.2)
        tab.set_content("\n".join(chart_page(chart)))
        tab.add_style_tag(content=STYLE)
        tab.locator("main").screenshot(path=PICTURES / "chart.png")


if __name__ == "__main__":
    main()
