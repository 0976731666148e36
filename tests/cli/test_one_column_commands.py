"""The commands on one column, and the flags of its margin."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geomextremes as gx
from geomextremes._cli import main

QUICK = ["--seed", "1", "--quiet", "--chains", "1", "--draws", "200"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    flow = np.random.default_rng(1).gamma(2, size=1500).round(2) + 0.01
    frame = pd.DataFrame({"flow": flow}, pd.date_range("2001", periods=1500, name="date"))
    frame.to_csv(path := tmp_path_factory.mktemp("one") / "days.csv")
    return str(path)


def test_its_answers_are_those_of_the_library(file, capsys):
    flags = "--bounds flow=0,14 --resolution flow=0.1 --box 8 none --levels 100 --columns flow"
    assert main(["fit", "--json", *QUICK, *flags.split(), file]) == 0
    report = json.loads(capsys.readouterr().out)
    stated = {"bounds": {"flow": (0, 14)}, "resolution": 0.1}
    fit = gx.fit(file, **stated, random_seed=1, progressbar=False, chains=1, draws=200)
    level, (found,) = fit.return_level("flow", 100), report["return_levels"]
    assert (found["level"], found["predictive"]) == (level, level.predictive)
    assert found["interval"][1] <= 14
    assert report["probabilities"][0]["median"] == fit.probability(gx.Box((8, None))).median
    assert report["weights"] == {}
    assert main(["fit", file, *QUICK, *flags.split()[:-2]]) == 0
    assert repr(level) in capsys.readouterr().out


def test_annual_maxima_have_the_level_that_scipy_gives(tmp_path, capsys):
    peaks = stats.genextreme(0.1, 10, 2).rvs(150, random_state=1).round(3)
    pd.DataFrame({"year": range(1851, 2001), "peak": peaks}).to_csv(tmp_path / "a.csv", index=False)
    flags = "--time year --margins gev --levels 20 --json"
    assert main(["fit", str(tmp_path / "a.csv"), *flags.split(), *QUICK]) == 0
    (found,) = json.loads(capsys.readouterr().out)["return_levels"]
    expected = stats.genextreme(*stats.genextreme.fit(peaks, 0.1)).isf(1 / 20)
    assert found["level"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit --box 1 none 1 none", "is for 2 columns, and there is 1"),
        ("fit --bounds flow=0", "a low and a high bound"),
        ("fit --resolution 1", "gust=1"),
        ("contour --years 10", "for two columns"),
        ("report -o a.pdf", "must end in .html"),
        ("report -o a.html --save a.html", "both name"),
        ("report -o a.html --box 1 none 1 none", "is for 2 columns"),
        ("report -o a.html --at time=2030", "--at needs --covariates"),
    ],
)
def test_a_mistake_is_refused_before_the_fit(file, words, message, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gx, "fit", lambda *_, **__: pytest.fail("the fit began"), raising=False)
    command, *flags = words.split()
    try:
        status = main([command, file, *flags])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err
