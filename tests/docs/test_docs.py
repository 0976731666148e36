import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from marks import slow_but
from snippets import run_snippets

import geomextremes as gx

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
QUICK = ["guide", "by-hand", "saved-fits", "contours", "several-variables"]
LONG = ["departures", "diagnostics", "years", "margins", "covariates", "handing-over"]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param("README.md", marks=[pytest.mark.slow, pytest.mark.both_generations]),
        *slow_but((f"docs/{x}.md" for x in QUICK + LONG), *(f"docs/{x}.md" for x in QUICK)),
    ],
)
def test_examples_run(page, default_fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"gx": gx, "fit": default_fit, "x": default_fit.data, "box": gx.study.BOXES["B1"]}
    assert run_snippets(ROOT / page, names) > 0
    plt.close("all")


@pytest.mark.slow
def test_the_example_at_miami_gives_the_figures_beside_it(real_file, monkeypatch):
    monkeypatch.chdir(real_file("miami_flood_drivers.csv").parent)
    run_snippets(ROOT / "docs/records.md", names := {"gx": gx})
    plt.close("all")
    assert names["fit"].return_level("Rainfall", 100, events=True) == pytest.approx(12.9, rel=0.03)
    assert names["paired"].probability(names["flood"]).return_period() == pytest.approx(
        2.7, rel=0.1
    )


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
