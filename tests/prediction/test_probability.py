import pickle

import numpy as np
import pytest
from marks import slow_but
from scipy import integrate, stats

import geomextremes as gx

OPEN = (None, None)
BOXES = gx.study.BOXES


@pytest.fixture(scope="module")
def known(quick_fit):
    """A fit whose every draw is the same known model, and that model's mass between two radii."""
    x = gx.copulas.Gaussian(0.5).simulate(2000, 1)
    priors = {"shape": 1.6, "theta": 0.55, "angular_theta": 0.4}
    fit = quick_fit(x, margins="exponential", gauges="gaussian", priors=priors, draws=100)
    gauge, level = gx.zoo.GAUGES["gaussian"], np.sort(x.max(axis=1))[1799:1801].mean()
    total = integrate.quad(lambda w: gauge(w, 1 - w, theta=0.4) ** -2, 0, 1)[0]

    def quadrature(radii):
        def integrand(w):
            start, end = radii(w)
            start = max(start, level / max(w, 1 - w))
            law = stats.gamma(1.6, scale=1 / gauge(w, 1 - w, theta=0.55))
            return max(law.sf(start) - law.sf(end), 0) / gauge(w, 1 - w, theta=0.4) ** 2 / total

        w = (np.arange(4000) + 0.5) / 4000
        return np.mean([integrand(angle) for angle in w])

    return fit, quadrature, level


def box_radii(box):
    (a1, b1), (a2, b2) = ((a or 0, b or np.inf) for a, b in (box.x1, box.x2))
    return lambda w: (max(a1 / w, a2 / (1 - w)), min(b1 / w, b2 / (1 - w)))


@pytest.mark.parametrize(
    "box", slow_but([BOXES["B1"], BOXES["B3"], gx.Box((9, 10), (0, 1))], BOXES["B3"])
)
def test_both_proposals_agree_with_quadrature(known, box):
    fit, quadrature, _ = known
    exact = quadrature(box_radii(box))
    for proposal in ("ray", "normal"):
        p = fit.probability(box, anchor=False, proposal=proposal)
        assert abs(p.mean - exact) < 4 * p.mcse + 1e-5 * exact
        assert p.mcse < 0.01 * exact
        # Every draw is the same model, so their spread is the sampler's error alone.
        assert p.mcse == pytest.approx(p.draws.std() / np.sqrt(p.draws.size), rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("region", "radii"),
    [
        (gx.Box((8, None), (30, None)), box_radii(gx.Box((8, None), (30, None)))),
        (gx.Either(8, 9), lambda w: (min(8 / w, 9 / (1 - w)), np.inf)),
        (lambda a, b: a * b > 40, lambda w: (np.sqrt(40 / (w * (1 - w))), np.inf)),
        (lambda a, b: abs(a + b - 13) < 0.5, lambda w: (12.5, 13.5)),
        (gx.Box((7, 9), OPEN) & (lambda a, b: a + b > 12), lambda w: (max(7 / w, 12), 9 / w)),
    ],
)
def test_other_regions_agree_with_quadrature(known, region, radii):
    fit, quadrature, _ = known
    assert fit.probability(region, anchor=False).mean == pytest.approx(quadrature(radii), rel=3e-3)


def test_below_the_threshold_the_record_is_counted(known):
    fit, quadrature, level = known
    x, box = fit.data.to_numpy(), gx.Box((1, None), (2, None))
    share = np.mean(box.contains(*x.T) & (x.max(axis=1) <= level))
    p = fit.probability(box, anchor=False)
    assert p.mean == pytest.approx(share + quadrature(box_radii(box)), abs=4 * p.chain_mcse)
    assert p.draws.std() == pytest.approx(np.sqrt(share * (1 - share) / 2000), rel=0.25)
    assert p.observed == (box.contains(*x.T).sum(), 2000)


@pytest.mark.slow
def test_chain_mcse_is_the_spread_of_the_mean_over_seeds(lopsided):
    """Many kernels fit this record alike and extrapolate apart, so most of it is the weights'."""
    x, options = lopsided.simulate(5000, 1), {"dependence": "conditional", "progressbar": False}
    fits = (gx.fit(x, margins="exponential", tau=0.6, random_seed=k, **options) for k in range(12))
    found = [(p.mean, p.chain_mcse) for p in (fit.probability(BOXES["B1"]) for fit in fits)]
    means, errors = np.transpose(found)
    assert 0.3 < means.std(ddof=1) / errors.mean() < 1.3


def test_conditional_probability(known):
    fit, quadrature, _ = known
    event, given = gx.Box((8, None), OPEN), gx.Box(OPEN, (7, None))
    exact = quadrature(box_radii(gx.Box((8, None), (7, None)))) / quadrature(box_radii(given))
    p = fit.probability(event, given=given, anchor=False)
    assert p.mean == pytest.approx(exact, rel=3e-3)
    assert fit.probability(gx.Box((1, 2), OPEN), given=event).mean == 0
    with pytest.raises(ValueError, match="no return period"):
        p.return_period(365)


def test_return_period(default_fit):
    p = default_fit.probability(BOXES["B1"])
    years = p.return_period(per_year=214)
    assert years == pytest.approx(1 / (214 * p.median))
    assert years.interval(0.9) == pytest.approx([1 / (214 * x) for x in p.interval(0.9)[::-1]])
    assert "between rows" in repr(pickle.loads(pickle.dumps(years)))
    with pytest.raises(ValueError, match="give per_year"):
        p.return_period()


def test_the_average_is_a_mixture_and_the_sum_hides_disagreement(paper_fit):
    fit, box = paper_fit("sample_gaussian_0.5"), BOXES["B1"]
    options = {"weights": "stacking", "anchor": False}
    means = [fit.probability(box, gauge=gauge, **options).mean for gauge in gx.PAPER_GAUGES]
    mixed, summed = (fit.probability(box, combine=how, **options) for how in ("mixture", "sum"))
    assert summed.mean == pytest.approx(fit.weights("stacking") @ means, rel=1e-3)
    assert mixed.mean == pytest.approx(summed.mean, rel=0.03)
    assert np.ptp(mixed.interval()) > 1.5 * np.ptp(summed.interval())


def test_thresholds_are_pooled_equally(default_fit):
    each = [default_fit.probability(BOXES["B2"], tau=tau).mean for tau in (0.95, 0.9, 0.8, 0.6)]
    assert default_fit.probability(BOXES["B2"]).mean == pytest.approx(np.mean(each), rel=0.04)


# A stratum of angles that straddled the diagonal would put a few draws 2% or 3% off.
@pytest.mark.parametrize("split", [9.0, 1.5])
def test_anchored_draws_add_up_over_disjoint_regions(default_fit, split):
    low = split - 1
    whole, left, right = (
        default_fit.probability(gx.Box(bounds, (low, None))).draws
        for bounds in ((low, None), (low, split), (split, None))
    )
    np.testing.assert_allclose(left + right, whole, rtol=0.015)
    assert (left + right).mean() == pytest.approx(whole.mean(), rel=1e-3)


@pytest.mark.parametrize(
    "label",
    slow_but(["gaussian:0.1", "logistic:0.1", "asymmetric_logistic:0.4,0.9,0.4"], "logistic:0.1"),
)
@pytest.mark.parametrize("radial", ["censored", "truncated"])
# Near independence, the asymmetric logistic gauge has a Pareto k of about 0.7, which is shown.
@pytest.mark.filterwarnings("default:.*asymmetric_logistic-censored[^;]* but single rows sway")
def test_anchored_margins_are_exponential(label, radial, quick_fit):
    x = gx.copulas.parse(label).simulate(3000, 2)
    options = {"gauges": gx.PAPER_GAUGES, "radial": radial, "tau": 0.9, "draws": 250}
    fit = quick_fit(x, margins="exponential", **options)
    for level in (3.5, 10, 25):
        for box in (gx.Box((level, None), OPEN), gx.Box(OPEN, (level, None))):
            # With enough rays that their noise in each draw is well below the anchoring's error.
            low, high = fit.probability(box, samples=512).interval(0.9)
            assert 0.97 < low * np.exp(level) < high * np.exp(level) < 1.03


def test_drift_widens_intervals_and_leaves_the_centre(default_fit):
    still, drifting = (default_fit.probability(BOXES["B3"], drift=x) for x in (0, 0.2))
    assert np.ptp(np.log(drifting.interval())) > 1.1 * np.ptp(np.log(still.interval()))
    assert drifting.median == pytest.approx(still.median, rel=0.2)


def test_the_default_is_close_to_the_truth(default_fit):
    for box in BOXES.values():
        p = default_fit.probability(box)
        assert (
            p.interval()[0] < gx.copulas.Logistic(0.5).probability(box.x1, box.x2) < p.interval()[1]
        )
        assert p.mcse < 0.01 * p.mean


def test_an_interval_made_of_sampler_noise_draws_a_warning(default_fit):
    with pytest.warns(gx.ConvergenceWarning, match="Raise samples"):
        default_fit.probability(BOXES["B1"], proposal="normal", samples=4)


def test_the_same_question_gets_the_same_answer(default_fit):
    first, again, other = (
        default_fit.probability(BOXES["B2"], random_seed=x) for x in (None, None, 5)
    )
    np.testing.assert_array_equal(first.draws, again.draws)
    assert 0 < abs(other.mean - first.mean) < 6 * first.mcse


@pytest.mark.parametrize("level", [4, 30])
def test_simulated_events_follow_the_probabilities(default_fit, level):
    region = gx.Box((level, None), OPEN)
    events = default_fit.simulate(20_000, region, random_seed=1)
    assert stats.kstest(events["x1"] - level, "expon").statistic < 0.015
    both = gx.Box((level, None), (level, None))
    expected = default_fit.probability(both, given=region).mean
    assert (events["x2"] >= level).mean() == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (lambda f: gx.Box((3, 2), OPEN), ValueError, "empty"),
        (lambda f: gx.Box((np.nan, 2), OPEN), ValueError, "NaN"),
        (lambda f: gx.Box(3, 4), TypeError, "pair"),
        (lambda f: gx.Either(3, None), ValueError, "two finite numbers"),
        (lambda f: f.probability(((1, 2), (3, 4))), TypeError, "gx.Box"),
        (lambda f: f.probability(lambda a, b: a < -b), ValueError, "region is empty"),
        (lambda f: f.probability(gx.Box((-3, -2), OPEN)), ValueError, "region is empty"),
        (lambda f: f.probability(lambda a, b: a > 3 and b > 3), TypeError, "two arrays"),
        (lambda f: f.probability(lambda a, b: a + b), TypeError, "True and False"),
        (lambda f: f.probability(BOXES["B1"], given=lambda a, b: a < 0), ValueError, "given"),
        (lambda f: f.probability(gx.Box((8, None), OPEN), proposal="normal"), ValueError, "closed"),
        (lambda f: f.probability(BOXES["B1"], radial="truncated"), ValueError, "in this fit"),
        (lambda f: f.probability(BOXES["B1"], tau=0.99), ValueError, "no tau"),
        (lambda f: f.probability(BOXES["B1"], weights="bic"), ValueError, "stacking"),
        (lambda f: f.probability(BOXES["B1"], drift=-1), ValueError, "drift"),
        (lambda f: f.probability(BOXES["B1"]).interval(95), ValueError, "between 0 and 1"),
        (lambda f: f.simulate(5, gx.Box((0, 1), (0, 1))), ValueError, "below the threshold"),
        (lambda f: f.idata(), ValueError, "one model"),
    ],
)
def test_bad_questions(default_fit, ask, error, message):
    with pytest.raises(error, match=message):
        ask(default_fit)
