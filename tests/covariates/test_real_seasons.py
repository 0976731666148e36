"""On real records, each month has about the rows in a region that the fit expects."""

import numpy as np
import pandas as pd
import pytest
from covariate_worlds import QUICK

import geomextremes as gx

ANY = None, None


def fitted(path, **options):
    return gx.fit(path, seasonal=True, random_seed=1, progressbar=False, **QUICK, **options)


def counts(fit, box):
    table = gx.diagnostics.probability_by(fit, box, "month")
    return table["observed"].to_numpy(), table["expected"].to_numpy()


def misfit(observed, expected):
    return ((observed - expected) ** 2 / expected).mean()


@pytest.mark.slow
def test_rain_and_water_level_at_miami(real_file):
    path = real_file("miami_flood_drivers.csv")
    fit = fitted(path, columns=["Rainfall", "OsWL"], covariates="time")
    # The rain's margin has all its years, so their wet days are what it must give.
    days = pd.read_csv(path, index_col="Date", parse_dates=True).dropna(subset="Rainfall")
    months = days.assign(wet=days["Rainfall"] >= 0.01).groupby(days.index.month)
    wet = months["wet"].mean() * months["OsWL"].count()
    np.testing.assert_allclose(wet, counts(fit, gx.Box((0.01, None), ANY))[1], rtol=0.1)
    for box in gx.Box((1.5, None), ANY), gx.Box(ANY, (3, None)), gx.Box((1, None), (2.7, None)):
        observed, expected = counts(fit, box)
        # High water lasts for days, so its counts vary more than Poisson's would.
        assert misfit(observed, expected) < min(3, misfit(observed, observed.mean()) / 2)
        assert expected.sum() == pytest.approx(observed.sum(), rel=0.2)


@pytest.mark.slow
def test_waves_at_the_buoy(real_file):
    observed, expected = counts(fitted(real_file("buoy_a_1996_2005.txt")), gx.Box((2, None), ANY))
    assert misfit(observed, expected) < misfit(observed, observed.mean()) / 8
    assert expected.sum() == pytest.approx(observed.sum(), rel=0.1)
