"""A fit of one column, and regions that name their columns."""

import inspect
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import geomextremes as gx

QUIET = {"random_seed": 1, "progressbar": False}
LAW = stats.gumbel_r(10, 3)
DAYS = pd.date_range("2000", periods=4000)
RAIN = pd.Series(LAW.rvs(4000, random_state=0), DAYS, name="rain")


@pytest.fixture(scope="module")
def fit():
    return gx.fit(RAIN, **QUIET)


def test_any_holder_of_one_column_will_do(fit, tmp_path):
    RAIN.to_frame().assign(wind=1.0).to_csv(tmp_path / "site.csv", index_label="date")
    sources = [
        (RAIN.to_frame(), None),
        ({"rain": RAIN}, None),
        (xr.DataArray(RAIN.rename_axis("time")), None),
        (tmp_path / "site.csv", ["rain"]),
        (RAIN.to_numpy(), ["rain"]),
        (RAIN.to_numpy()[:, None], ["rain"]),
        (RAIN.tolist(), ["rain"]),
    ]
    expected = fit.return_level("rain", 50)
    for source in sources:
        found = gx.fit(*source, **QUIET).return_level("rain", 50, per_year=365.25)
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_known_margin_gives_exact_answers(tail):
    known = gx.fit(RAIN, margins=LAW, tails=tail, **QUIET)
    regions = [
        (gx.Box((40, None)), LAW.sf(40)),
        (gx.Box({"Rain": (9, 9.001)}), LAW.cdf(9.001) - LAW.cdf(9)),
        (gx.Box((None, 3)) | gx.Box((30, 35)), LAW.cdf(3) + LAW.sf(30) - LAW.sf(35)),
        (lambda rain: np.abs(rain - 17) > 13, LAW.cdf(4) + LAW.sf(30)),
        (gx.Either(5), LAW.sf(5) if tail == "upper" else LAW.cdf(5)),
    ]
    for region, truth in regions:
        assert known.probability(region).median == pytest.approx(truth, rel=1e-6)
    given = known.probability(gx.Box((40, None)), given=gx.Box((30, None)))
    assert given.median == pytest.approx(LAW.sf(40) / LAW.sf(30))
    level = known.return_level("rain", 100)
    truth = (LAW.isf if tail == "upper" else LAW.ppf)(1 / 36525)
    assert (level, level.predictive) == pytest.approx((truth, truth))
    events = known.simulate(2000, gx.Box((25, None)))["rain"]
    assert stats.kstest(LAW.sf(events) / LAW.sf(25), "uniform").pvalue > 0.01


def test_rounded_readings_tell_above_from_at_least():
    whole = gx.fit(RAIN.round(), **QUIET)
    for bound in (12, 45):
        at_least, above = (whole.probability(gx.Box((x, None))).mean for x in (bound, bound + 1))
        assert above < at_least
        assert whole.probability(lambda x, b=bound: x >= b).mean == pytest.approx(at_least)
        assert whole.probability(lambda x, b=bound: x > b).mean == pytest.approx(above)


@pytest.mark.slow
def test_its_levels_are_those_of_the_same_column_in_a_pair(fit, quick_fit):
    pair = quick_fit(pd.DataFrame({"wind": RAIN + LAW.rvs(4000, random_state=1), "rain": RAIN}))
    alone, paired = (x.return_level("rain", 100) for x in (fit, pair))
    assert (alone, alone.predictive) == pytest.approx((paired, paired.predictive), rel=0.015)


def test_it_is_saved_and_printed(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = gx.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    assert repr(fit).startswith("Extremes of rain")
    assert "Weights" not in fit._repr_html_()
    pd.testing.assert_frame_equal(loaded.levels([10, 100]), fit.levels([10, 100]))


@pytest.mark.parametrize("module", [gx.diagnostics, gx.plots])
@pytest.mark.slow
def test_each_check_works_or_says_why_not(fit, module):
    worked = set()
    for name in set(module.__all__) - {"gamma_ratio", "contour", "sensitivity"}:
        function = getattr(module, name)
        region = {"region", "regions"} & {*list(inspect.signature(function).parameters)[:2]}
        try:
            function(fit, *[gx.Box((30, None))] * len(region))
            worked.add(name)
        except ValueError as error:
            assert "has one" in str(error) or "covariates" in str(error), name
        plt.close("all")
    assert worked >= {"margin_qq", "margin_density", "margin_stability", "return_levels"}
    assert module is gx.diagnostics or "overview" in worked


@pytest.mark.parametrize(
    "question",
    [
        lambda fit: fit.summary(),
        lambda fit: fit.weights(),
        lambda fit: fit.compare(),
        lambda fit: fit.idata(),
        lambda fit: fit.contour(10),
        lambda fit: fit.probability(gx.Box((30, None)), tau=0.9),
        lambda _: gx.fit(RAIN, gauges="gaussian"),
    ],
)
def test_what_needs_dependence_is_refused(fit, question):
    with pytest.raises(ValueError, match=r"has one|one column has none"):
        question(fit)


@pytest.mark.slow
def test_it_imports_no_sampler():
    code = (
        "import sys, numpy, geomextremes as gx;"
        "gx.fit(numpy.random.default_rng(0).gumbel(size=999)).levels(9, per_year=365);"
        "print({'pymc', 'pytensor', 'nutpie'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "set()"


@pytest.mark.slow
def test_it_moves_with_covariates():
    warming = np.linspace(-1, 1, 4000)
    moving = gx.fit(
        pd.DataFrame({"rain": RAIN + 2 * warming, "warming": warming}),
        covariates="warming",
        **QUIET,
    )
    for at in (-1, 1):
        low, high = moving.return_level("rain", 10, at={"warming": at}).interval()
        assert low < LAW.isf(1 / 3652.5) + 2 * at < high
        p = moving.probability(lambda rain: rain > 20, at={"warming": at})
        assert p.interval(0.99)[0] < LAW.sf(20 - 2 * at) < p.interval(0.99)[1]


@pytest.mark.parametrize(("low", "high"), [(20, 21), (25, np.inf), (-np.inf, 8)])
def test_quantiles_within_a_range_of_the_same_column(low, high):
    known, shares = gx.fit(RAIN, margins=LAW, **QUIET), np.array([0.01, 0.5, 0.99])
    truth = LAW.ppf(LAW.cdf(low) + shares * (LAW.cdf(high) - LAW.cdf(low)))
    for region in (gx.Box((low, high)), lambda rain: (low <= rain) & (rain <= high)):
        np.testing.assert_allclose(known.quantile("rain", shares, given=region), truth, atol=0.03)


def test_a_joint_level_below_a_limit_of_the_same_column():
    level = gx.fit(RAIN, margins=LAW, **QUIET).return_level(0, 100, given=gx.Box((None, 30)))
    assert (LAW.sf(level) - LAW.sf(30)) * 36525 == pytest.approx(1, rel=0.1)
