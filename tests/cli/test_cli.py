import json
import re

import numpy as np
import pandas as pd
import pytest

import geomextremes as gx
from geomextremes._cli import main

QUICK = ["--gauges", "gaussian", "logistic", "--angular", "star", "--tau", "0.9", "--chains", "2"]
QUICK += ["--seed", "1", "--quiet"]


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Four years of days, where high heat goes with low humidity."""
    x = gx.copulas.Gaussian(0.6).simulate(1461, 1)
    dates = pd.date_range("2001-01-01", periods=1461)
    frame = pd.DataFrame({"date": dates, "Heat": 20 + 3 * x[:, 0], "Humidity": -2 - x[:, 1]})
    frame = frame.round({"Heat": 3, "Humidity": 3})
    path = tmp_path_factory.mktemp("cli") / "record.csv"
    frame.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16")
    return path, frame


@pytest.mark.slow
def test_demo_is_called_simulated_and_covers_its_truth(capsys):
    assert main(["demo", "--quiet"]) == 0
    text = capsys.readouterr().out
    assert "simulated" in text
    assert "logistic_copula-conditional" in text
    low, high = map(float, re.search(r"95% interval +(\S+) to (\S+)\n", text).groups())
    assert low < float(re.search(r"known truth +(\S+)", text)[1]) < high


def test_json_is_what_the_library_gives(record, capsys, tmp_path, quick_fit):
    path, frame = record
    outputs = ["--json", "--save", str(tmp_path / "fit.nc"), "--plot", str(tmp_path / "fit.png")]
    question = [
        "--months",
        "nov-4",
        "--tails",
        "upper",
        "lower",
        "--box",
        "30",
        "none",
        "none",
        "-5.5",
    ]
    assert (
        main(["fit", str(path), "--columns", "heat", "humidity", *question, *outputs, *QUICK]) == 0
    )
    report, box = json.loads(capsys.readouterr().out), gx.Box((30, None), (None, -5.5))
    winter = frame[~frame["date"].dt.month.between(5, 10)]
    expected = quick_fit(winter, ["Heat", "Humidity"], tails=("upper", "lower")).probability(box)
    (answer,) = report["probabilities"]
    assert report["dropped"] == {"outside the months": 1461 - len(winter)}
    assert answer["median"] == pytest.approx(expected.median)
    assert answer["return_period"]["years"] == pytest.approx(1 / (181.25 * expected.median))
    np.testing.assert_allclose(gx.load(tmp_path / "fit.nc").probability(box).draws, expected.draws)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("default::geomextremes.DataWarning")
def test_the_report_is_readable_and_warnings_are_plain(record, capsys):
    assert main(["fit", str(record[0]), "--box", "30", "none", "-3", "none", *QUICK]) == 0
    shown = capsys.readouterr()
    assert "P(Heat ≥ 30 and Humidity ≥ -3)" in shown.out
    assert "years between rows" in shown.out
    assert "geomextremes: warning: Heat and Humidity are negatively dependent" in shown.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--columns", "heat", "wind"], "Humidity"),
        (["--box", "3", "2", "none", "none"], "empty"),
        (["--box", "a", "2", "none", "none"], "neither a number"),
        (["--months", "13"], "not a month"),
        (["--save", "no/such/fit.nc"], "no directory"),
        (["--plot", "figure.doc"], "picture format"),
        (["--per-year", "0"], "positive"),
        (["--save", "{input}"], "would be overwritten"),
    ],
)
def test_mistakes_get_a_message_and_status_2(record, capsys, flags, message):
    try:
        status = main(["fit", str(record[0]), *(x.format(input=record[0]) for x in flags)])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_counts_chances_and_levels_are_those_of_the_library(tmp_path, capsys):
    x = gx.copulas.Gaussian(0.6).simulate_series(4000, 0.7, 1).round(4)
    frame = pd.DataFrame(x, pd.date_range("2000", periods=4000, name="date"), ["wave", "surge"])
    frame.to_csv(path := tmp_path / "days.csv")
    models = "--gauges gaussian --angular star --tau 0.9 --chains 2 --seed 1 --quiet --storm-gap 4D"
    asked = "--box 6 none 6 none --years 50 --levels 10 100 --given none none 4 none --events"
    command = ["fit", str(path), *models.split(), *asked.split(), f"--save={tmp_path / 'fit.nc'}"]
    assert main([*command, "--json"]) == 0
    report, fit = json.loads(capsys.readouterr().out), gx.load(tmp_path / "fit.nc")
    (answer,), p = report["probabilities"], fit.probability(gx.Box((6, None), (6, None)))
    assert answer["return_period"]["years"] == p.return_period(events=True)
    assert answer["count"]["median"] == p.expected(50, events=True)
    assert answer["chance"]["interval"] == list(p.chance(50).interval())
    given = gx.Box((None, None), (4, None))
    levels = [fit.return_level("wave", years, events=True, given=given) for years in (10, 100)]
    assert [x["level"] for x in report["return_levels"]] == levels
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert repr(levels[1]) in printed
    assert "4 days of calm" in printed


def test_years_without_a_known_year_are_refused_before_the_fit(tmp_path, capsys, monkeypatch):
    days = pd.date_range("2000", periods=4000, name="date")
    frame = pd.DataFrame(gx.copulas.Gaussian(0.6).simulate(4000, 1), days, ["wave", "surge"])
    frame[frame["wave"] > 1].to_csv(tmp_path / "wet.csv")
    monkeypatch.setattr(gx, "fit", lambda *_, **__: pytest.fail("the fit began"), raising=False)
    assert main(["fit", str(tmp_path / "wet.csv"), "--levels", "100"]) == 2
    assert "give --per-year 365 " in capsys.readouterr().err
