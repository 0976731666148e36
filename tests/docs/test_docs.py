import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from snippets import run_snippets

import geomextremes as gx

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/{x}.md" for x in ("guide", "departures", "saved-fits", "diagnostics")),
        *(f"docs/{x}.md" for x in ("years", "margins", "covariates", "contours")),
        "docs/several-variables.md",
    ],
)
def test_examples_run(page, default_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"gx": gx, "fit": default_fit, "x": default_fit.data, "box": gx.study.BOXES["B1"]}
    assert run_snippets(ROOT / page, names) > 0
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for target in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)$", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], target


def test_the_reference_names_everything_public():
    words = set(re.findall(r"\w+", (ROOT / "docs/api.md").read_text(encoding="utf-8")))
    names = {*gx.__all__, *gx.zoo.__all__, *gx.study.__all__, *gx.copulas.__all__}
    names |= {
        name
        for name in [*dir(gx.Fit), *dir(gx.Probability), *dir(gx.Contour)]
        if not name.startswith("_")
    }
    for function in (gx.fit, gx.Fit.probability):
        names |= set(inspect.signature(function).parameters) - {"self"}
    assert names <= words
    assert all(hasattr(gx, name) for name in gx.__all__)
