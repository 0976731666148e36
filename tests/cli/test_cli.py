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


def test_demo_is_called_simulated_and_covers_its_truth(capsys):
    assert main(["demo", "--quiet"]) == 0
    text = capsys.readouterr().out
    assert "simulated" in text
    assert all(name in text for name in gx.PAPER_GAUGES)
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
