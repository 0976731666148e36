"""`geomextremes contour`."""

import io

import numpy as np
import pandas as pd
import pytest

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._cli.arguments import build_parser
from geomextremes._contours import KINDS

MODEL = "--gauges gaussian --angular star --tau 0.9 --chains 2 --seed 1 --quiet"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    x = gx.copulas.Gaussian(0.5).simulate(2000, 1)
    frame = pd.DataFrame(x, pd.date_range("2001", periods=2000, name="date"), ["wave", "surge"])
    frame.to_csv(path := tmp_path_factory.mktemp("contour") / "days.csv")
    return path


def test_it_writes_the_curves_and_a_picture_and_a_fit_that_gives_them_again(file, tmp_path, capsys):
    csv, picture, saved = (tmp_path / name for name in ("curve.csv", "curve.png", "fit.nc"))
    asked = f"--years 5 20 --kind both --csv {csv} --plot {picture} --save {saved}"
    assert main(f"contour {file} {asked} {MODEL}".split()) == 0
    report, table = capsys.readouterr().out, pd.read_csv(csv)
    assert report.count("design event") == report.count("rows outside") == 2
    assert picture.read_bytes().startswith(b"\x89PNG")
    contour = gx.load(saved).contour([5, 20], "both")[1]
    later = table[table["years"] == 20]
    np.testing.assert_allclose(later[["wave", "surge"]], contour.curve, rtol=1e-7)
    np.testing.assert_allclose(
        later[["wave upper", "surge upper"]], contour.band().upper, rtol=1e-7
    )

    assert main(f"contour {saved} --years 5 20 --kind both --quiet".split()) == 0
    printed = capsys.readouterr()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed.out)), table)
    assert "design event" in printed.err
    for flag in ("--tau 0.8", "--seasonal", "--columns wave surge", "--seed 0", "--no-dayfirst"):
        assert main(f"contour {saved} --years 5 {flag}".split()) == 2
        assert "is a saved fit" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--years 0.01", "too short"),
        ("--years 5 --at time=2000", "--at needs --covariates"),
        ("--years 5 --csv {file}", "would be overwritten"),
    ],
)
def test_a_mistake_is_refused_before_the_fit(file, flags, message, capsys, monkeypatch):
    monkeypatch.setattr(gx, "fit", None, raising=False)
    assert main(f"contour {file} {flags.format(file=file)}".split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_offered(kind):
    assert build_parser().parse_args(f"contour x --years 1 --kind {kind}".split()).kind == kind
