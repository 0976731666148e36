"""Seasons and covariates on the command line."""

import io
import json
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._cli.arguments import build_parser
from geomextremes._prediction import Estimate

pytestmark = pytest.mark.filterwarnings("always::geomextremes.GeomextremesWarning")

MODEL = "--columns wave surge --covariates time heading --seasonal --periodic heading=360 "
MODEL += "--gauges gaussian --angular star --tau 0.9 --chains 2 --seed 1 --quiet "
SIDES, BOX = "--box 5 none 4 none ", gx.Box((5, None), (4, None))
PATH = {"time": [2004, 2005, 2006], "month": [6, 7, 8]}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Four years of days, with a trend and a season in the waves."""
    rng, years = np.random.default_rng(1), np.arange(1461) / 365.25
    x = gx.copulas.Gaussian(0.6).simulate(1461, 1)
    frame = pd.DataFrame(
        {
            "wave": x[:, 0] + 0.3 * years + 0.4 * np.cos(2 * np.pi * years),
            "surge": x[:, 1],
            "heading": rng.uniform(0, 360, 1461),
            "patchy": np.where(x[:, 0] > 1, rng.normal(size=1461), np.nan),
            "sky": "clear",
        },
        pd.date_range("2001", periods=1461, name="date"),
    )
    frame.round(4).to_csv(path := tmp_path_factory.mktemp("covariates") / "days.csv")
    return path


def printed(file, flags):
    with redirect_stdout(io.StringIO()) as output:
        assert main(["fit", str(file), *flags.split()]) == 0
    return output.getvalue()


@pytest.fixture(scope="module")
def along_a_path(file):
    """The report of the one run that samples, and its fit."""
    saved = file.with_suffix(".nc")
    asked = "--at time=2004..2006 month=6,7,8 --against time=2001 --levels 10 --json"
    report = json.loads(printed(file, f"{MODEL} {SIDES} {asked} --save {saved}"))
    return report, gx.load(saved)


@pytest.fixture
def fit(along_a_path, monkeypatch):
    """That fit, which the command now gets in place of sampling it again."""
    monkeypatch.setattr(gx, "fit", lambda *_, **__: along_a_path[1], raising=False)
    return along_a_path[1]


@pytest.mark.slow
def test_json_along_a_path_is_what_the_library_gives(along_a_path):
    report, fit = along_a_path
    periods = {x["name"]: x["period"] for x in report["covariates"]}
    assert periods == {"time": None, "heading": 360, "season": 1}
    assert (report["at"], report["against"]) == (PATH, {"time": 2001})
    (answer,), p = report["probabilities"], fit.probability(BOX, at=PATH)
    assert answer["median"] == p.median
    assert answer["count"]["median"] == pytest.approx(3 * 92 * p.median, rel=0.01)
    assert answer["chance"]["interval"] == list(p.chance().interval())
    ratio = fit.ratio(BOX, at=PATH, against={"time": 2001})
    assert answer["ratio"]["median"] == ratio
    assert answer["ratio"]["interval"] == list(ratio.interval())
    assert report["return_levels"][0]["level"] == fit.return_level("wave", 10, at=PATH)


@pytest.mark.slow
def test_the_text_has_the_conditions_and_a_ratio_to_the_record(file, fit):
    text, at = (
        printed(file, f"{MODEL} {SIDES} --at time=2005 --against --levels 10"),
        {"time": 2005},
    )
    assert repr(fit.probability(BOX, at=at)) in text
    assert f"  ratio          {fit.ratio(BOX, at=at)!r}" in text
    assert "against the record as a whole" in text
    assert repr(fit.return_level("surge", 10, at=at)) in text
    assert "at least once" not in text


@pytest.mark.slow
def test_a_path_is_counted_in_the_rows_a_year_that_are_given(file, fit):
    report = json.loads(
        printed(file, f"{MODEL} {SIDES} --at time=2004..2005 --per-year 100 --json")
    )
    (answer,) = report["probabilities"]
    assert answer["count"]["median"] == pytest.approx(200 * answer["median"])
    assert "ratio" not in answer


@pytest.mark.slow
def test_a_far_year_is_warned_of_once(file, fit, capsys):
    printed(file, f"{MODEL} {SIDES} --at time=2020 --levels 10")
    assert capsys.readouterr().err.count("warning: time = 2020.5 is far outside the record") == 1


@pytest.mark.slow
def test_an_infinite_end_of_a_ratio_is_null(file, fit, monkeypatch):
    ratio = Estimate.of(np.array([2.0] * 9 + [np.inf]), "{} times as likely", "basis")
    monkeypatch.setattr(gx.Fit, "ratio", lambda *_, **__: ratio)
    report = json.loads(printed(file, f"{MODEL} {SIDES} --against time=2001 --json"))
    expected = {"median": 2, "interval": [2, None], "basis": "basis"}
    assert report["probabilities"][0]["ratio"] == expected


@pytest.mark.slow
def test_a_box_with_no_ratio_spares_the_other_answers(file, fit, monkeypatch):
    def refuse(*_, **__):
        raise ValueError("it has no ratio")

    monkeypatch.setattr(gx.Fit, "ratio", refuse)
    report = json.loads(printed(file, f"{MODEL} {SIDES} --against time=2001 --json"))
    (answer,) = report["probabilities"]
    assert (answer["ratio"], answer["median"]) == (None, fit.probability(BOX).median)
    assert "it has no ratio" in report["warnings"][-1]


@pytest.mark.parametrize(
    ("flags", "at"),
    [
        ("warming=-0.5 --at heading=0,22.5", {"warming": -0.5, "heading": [0, 22.5]}),
        ("time=2030-07-01", {"time": "2030-07-01"}),
        ("year=2030..2032 month=July", {"year": [2030, 2031, 2032], "month": 7}),
        ("month=nov-feb", {"month": [11, 12, 1, 2]}),
        ("month=6..8", {"month": [6, 7, 8]}),
    ],
)
def test_the_spellings_of_at(flags, at):
    assert build_parser().parse_args(["fit", "file", "--at", *flags.split()]).at == at


def test_a_period_of_none_is_kept():
    arguments = build_parser().parse_args(["fit", "file", "--periodic", "wdir=none", "hour=24"])
    assert arguments.periodic == {"wdir": None, "hour": 24}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (SIDES + "--at time=2005", "--at needs --covariates"),
        (SIDES + "--against time=2005", "--against needs --covariates"),
        (SIDES + MODEL + "--at headng=3", "name in --at 'headng'. Did you mean 'heading'"),
        (SIDES + MODEL + "--against depth=3", "name in --against 'depth'"),
        (SIDES + MODEL + "--at heading=north", "must be finite numbers"),
        (SIDES + MODEL + "--against heading=nan", "must be finite numbers"),
        (SIDES + MODEL + "--at time=soon", "a year or a date"),
        (SIDES + MODEL + "--at month=13", "from 1 to 12"),
        (SIDES + MODEL + "--at month=7 --months 1-3", "no rows in July"),
        (SIDES + "--columns wave surge --covariates time --at month=7", "not --seasonal"),
        (SIDES + MODEL + "--at heading", "not a name and a value"),
        (SIDES + MODEL + "--at time=2005 Time=2006", "given twice"),
        (SIDES + MODEL + "--at time=2030..2020", "not a range of years"),
        (SIDES + MODEL + "--at heading=1..2", "not a range of years"),
        (SIDES + MODEL + "--at time=2004..2006 --years 50", "lasts 3 years, not 50"),
        (SIDES + MODEL + "--against", "needs --at"),
        (MODEL + "--at time=2005", "needs --box or --levels"),
        (MODEL + "--levels 10 --against time=2005", "needs --box"),
        ("--covariates heading --periodic heading=0", "not a positive number"),
        ("--periodic heading=360", "not among --covariates"),
        ("--columns wave surge --covariates sky --levels 10", "holds text"),
        # Only the rows that have the covariate count, and those do not make a year.
        ("--columns wave surge --covariates patchy --levels 10", "give --per-year"),
        (SIDES + "--columns wave surge --covariates patchy --at patchy=0,1", "give --per-year"),
    ],
)
def test_mistakes_are_refused_before_the_fit(file, capsys, monkeypatch, flags, message):
    monkeypatch.setattr(gx, "fit", lambda *_, **__: pytest.fail("the fit began"), raising=False)
    try:
        status = main(["fit", str(file), *flags.split()])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err
