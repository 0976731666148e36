"""`Fit.report`, read as a browser would read it."""

import re
import warnings
from base64 import b64decode
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._report.markup import digits_for, figure

SAVED = Path(__file__).parents[1] / "saved"
NAME, REGION, TITLE = "<i>$flow^$</i> & 水", '"><script>\x00', "</title><u>"
OPTIONS = {"random_seed": 1, "progressbar": False, "chains": 1, "draws": 200}


class Page(HTMLParser):
    """Its `tags`, its `links`, its `text`, the cells of its `rows`, and its pictures' `labels`."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.rows, self.text, self.cell = set(), [], [], "", False
        self.feed(path.read_text(encoding="utf-8"))
        pictures = (b64decode(x.partition(",")[2]) for x in self.links if x.startswith("data:"))
        self.labels = [[x.strip() for x in ElementTree.XML(svg).itertext()] for svg in pictures]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [x for name, x in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self.cell = True

    def handle_endtag(self, tag):
        self.cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self.cell:
            self.rows[-1][-1] += data

    def numbers(self, *start):
        """Those in the rest of the one row that begins so."""
        (row,) = (x for x in self.rows if tuple(x[: len(start)]) == start)
        return [float(x) for x in re.findall(r"-?\d[\d.e-]*", " ".join(row[len(start) :]))]


@pytest.fixture(scope="module")
def flow():
    values = np.random.default_rng(1).gamma(2, size=1500).round(4)
    return pd.Series(values, pd.date_range("2001", periods=1500), name=NAME)


@pytest.fixture(scope="module")
def low_flow(flow):
    return gx.fit(flow, tails="lower", **OPTIONS)


@pytest.fixture(scope="module")
def written(low_flow, tmp_path_factory):
    path, figures = tmp_path_factory.mktemp("report") / "site.html", plt.get_fignums()
    regions = {REGION: gx.Box((None, 0.2))}
    with plt.rc_context({"text.usetex": True}):
        low_flow.report(path, regions=regions, years=[1000, 0.001, 2], title=TITLE)
    assert plt.get_fignums() == figures
    return Page(path)


def test_it_needs_no_network_and_names_stay_text(written):
    assert all(x.startswith(("#", "data:image/svg+xml;")) for x in written.links)
    assert not written.tags & {"script", "i", "u", "link"}
    assert all(x in written.text for x in (NAME, TITLE, REGION[:-1]))
    assert sum(NAME in labels for labels in written.labels) >= 3


def test_its_numbers_are_those_of_the_fit_and_of_the_record(written, low_flow, flow):
    with warnings.catch_warnings(action="ignore"):
        level = low_flow.return_level(NAME, 2)
    expected = [level.predictive, level, *level.interval()]
    assert written.numbers(NAME, "below", "2") == pytest.approx(expected, rel=0.006)
    (row,) = (x for x in written.rows if x[0].startswith(REGION[:-1]))
    assert int(row[3]) == (flow <= 0.2).sum()
    assert f"{flow.min():g} ({flow.idxmin():%Y-%m-%d})" in written.text
    assert "random_seed=1" in written.text


def test_a_period_that_has_no_level_is_said_and_spares_the_others(written):
    assert f"Could not be made: the 0.001-year level of {NAME}" in written.text
    assert "do not come that often" in written.text
    assert written.numbers(NAME, "below", "1,000")


@pytest.mark.slow
def test_an_old_fit_has_its_own_warnings_and_those_of_its_answers_once(tmp_path):
    fit, far = gx.load(SAVED / "format-1.nc"), gx.Box((40, None), (None, 10))
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit.probability(far), fit.settings
    fit.report(tmp_path / "old.html", regions=[far, far], years=10, kind="both")
    page, said = Page(tmp_path / "old.html"), {str(x.message) for x in caught}
    assert len(said) >= 2
    assert {page.text.count(x) for x in {*said, *fit._state.alerts}} == {1}


@pytest.mark.slow
def test_with_no_year_it_gives_probabilities_and_says_what_it_lacks(flow, tmp_path):
    fit, high = gx.fit(flow.reset_index(drop=True), **OPTIONS), gx.Box((8, None))
    fit.report(tmp_path / "a.html", regions={"high": high})
    page = Page(tmp_path / "a.html")
    assert f"{fit.probability(high).median:.5f}" in page.text
    assert "Could not be made: the return levels" in page.text
    assert page.text.count("give per_year") == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::geomextremes.GeomextremesWarning")
def test_the_commands_give_a_saved_fit_its_predictive_design_event(tmp_path, capsys):
    path, output = SAVED / "format-5.nc", tmp_path / "site.html"
    words = "--years 20 --kind both --at index=0.5 --quiet"
    assert main(["report", str(path), "-o", str(output), *words.split()]) == 0
    fit, page, at = gx.load(path), Page(output), {"index": 0.5}
    event = fit.contour(20, "both", predictive=True, at=at).design_event
    assert page.numbers("20", "design event") == pytest.approx(list(event), rel=0.006)
    level = fit.return_level(0, 20, at=at).predictive
    assert page.numbers(fit.columns[0], "above", "20")[0] == pytest.approx(level, rel=0.006)
    assert "Answers are at index = 0.5" in page.text
    assert main(["contour", str(path), "--predictive", *words.split()]) == 0
    assert f"{fit.columns[0]} = {event.iloc[0]:.4g}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": "site.pdf"}, "print it from a browser"),
        ({"path": "no/site.html"}, "no directory"),
        ({"path": "."}, "is a directory"),
        ({"path": None}, "the file to write"),
        ({"years": [10, -1]}, "positive"),
        ({"per_year": 0}, "positive"),
        ({"regions": {"A": gx.Box((1, None), (1, None))}}, r"regions\['A'\].*2 columns"),
        ({"regions": {"A": lambda x: x + 1}}, r"regions\['A'\].*True and False"),
        ({"kind": "round"}, "halfplane"),
        ({"at": {"time": 2030}}, "no covariates"),
        ({"events": "no"}, "True or False"),
        ({"title": 3}, "text"),
    ],
)
def test_a_mistake_is_refused_before_any_work(arguments, message, low_flow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gx.Fit, "return_level", lambda *_, **__: pytest.fail("it began"))
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        low_flow.report(**{"path": "site.html"} | arguments)
    assert not list(tmp_path.iterdir())


def test_years_need_dates_or_the_rows_of_a_year(flow, tmp_path):
    with pytest.raises(ValueError, match="give per_year"):
        gx.fit(flow.reset_index(drop=True), **OPTIONS).report(tmp_path / "a.html", years=10)


def test_figures_keep_their_zeros_and_tell_close_values_apart():
    spelled = list(map(figure, [2.5, 0.9996, 12345.6, 0, 3.2e-5, np.inf]))
    assert spelled == ["2.50", "1.00", "12,346", "0", "3.20e-5", "∞"]
    assert figure(1884.316, digits_for([1884.21, 1884.316, 1884.52])) == "1,884.32"
