"""From a factory and the user's own draws, to a fit."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
import xarray as xr

import geomextremes as gx
from geomextremes._support import compat

DAYS = pd.date_range("2001", periods=1500)
RECORD = pd.DataFrame(gx.copulas.Logistic(0.6).simulate(1500, 1) ** 0.5, DAYS, ["wave", "surge"])
BOX = gx.Box((2.6, None), (2.6, None))
LENGTHS = {"chains": 2, "draws": 200}
SETTINGS = LENGTHS | {"random_seed": 1, "progressbar": False}
KINDS = {"gauges": ["gaussian", "logistic"], "radial": ["censored", "truncated"], "tau": 0.9}
STARS = ["gaussian-censored-star", "logistic-censored-star"]


@pytest.fixture(scope="module")
def fit(shared_fit):
    return shared_fit(RECORD, dependence="both", angular=["star", "mixture"], **KINDS, **LENGTHS)


@pytest.fixture(scope="module")
def x():
    return gx.to_exponential(RECORD, **SETTINGS)


def trace_of(fit, label, without=()):
    """The fit's own draws, as a sampler would have returned them."""
    groups = compat.groups(fit.idata(model=label))
    posterior = xr.merge([groups["posterior"], groups.get("mixture_components", {})])
    constants = {x.name: ("k", x.get_value()) for x in fit.model(label).data_vars}
    kept = {
        "posterior": posterior.drop_vars(without).copy(deep=True),
        "constant_data": xr.Dataset(constants),
    }
    return compat.inference_data(kept | {"sample_stats": groups["sample_stats"]})


def pairs(fit, labels):
    return {label: (fit.model(label), trace_of(fit, label)) for label in labels}


def best_conditional(fit):
    return fit.weights(dependence="conditional").idxmax()


def test_the_first_step_alone_gives_the_margins_of_a_fit(fit, x):
    np.testing.assert_array_equal(np.asarray(x), fit.exponential)
    assert x.columns == fit.columns
    assert "wave: semiparametric" in repr(x)


def assert_sampled_its_model(fit, label, tau=None):
    model, idata = fit.model(label, tau=tau), fit.idata(model=label, tau=tau)
    draws = xr.merge(
        [
            x
            for name, x in compat.groups(idata).items()
            if name in ("posterior", "mixture_components")
        ]
    )
    logp, found = model.compile_logp(mode="FAST_COMPILE"), []
    free, transforms = model.free_RVs, model.rvs_to_transforms
    forward = [transforms[x].forward(x, *x.owner.inputs) if transforms[x] else x for x in free]
    unconstrained = pytensor.function(free, forward, mode="FAST_COMPILE")
    for k in range(0, 80, 20):
        values = unconstrained(*(draws[x.name].values[0, k] for x in free))
        point = {model.rvs_to_values[x].name: y for x, y in zip(free, values, strict=True)}
        found.append(logp(point) - float(idata.sample_stats["lp"][0, k]))
    assert np.ptp(found) < 0.1, label


@pytest.mark.slow
def test_the_density_that_was_sampled_is_that_of_the_labels_model(fit):
    for label in (best_conditional(fit), "logistic-censored-mixture", "gaussian-truncated-star"):
        assert_sampled_its_model(fit, label)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (2, {"estimator": "paper", "margins": "exponential", "clustering": True}),
        (2, {"tau": (0.9, 0.8)}),
        (2, {"tau": 0.8, "covariates": ["index"], "dependence": "conditional"}),
        (2, {"estimator": "wadsworth-campbell", "gauges": "logistic", "tau": 0.9}),
        # On so short a record, three regressions can need long chains.
        (3, {"tau": 0.8, "tune": 600, "retries": 4}),
        (3, {"tau": 0.9, "gauges": "logistic", "angular": "star"}),
    ],
)
def test_every_label_of_a_clustered_record_was_sampled_from_its_model(columns, options):
    rows = gx.copulas.parse(f"logistic:0.6@{columns}").simulate(600, 1).repeat(2, axis=0)
    rows *= np.random.default_rng(1).lognormal(0, 0.02, rows.shape)
    frame = pd.DataFrame(rows, columns=list("abc")[:columns]).assign(
        index=np.sin(np.arange(1200) / 9)
    )
    fit = gx.fit(frame, list("abc")[:columns], **SETTINGS | options)
    assert fit.clustering.inflation > 1.5
    for label, tau in fit.summary().index:
        assert_sampled_its_model(fit, label, tau)


def test_a_fits_own_draws_give_its_own_answers(fit, x):
    labels = [*STARS, "logistic-censored-mixture", best_conditional(fit)]
    mine = gx.average(x, pairs(fit, labels))
    pd.testing.assert_series_equal(
        mine.weights(), fit.weights(model=labels), atol=0.02, check_like=True
    )
    for label in labels:
        ours, theirs = (each.probability(BOX, model=label) for each in (mine, fit))
        np.testing.assert_allclose(ours.draws, theirs.draws, rtol=1e-9)
    assert ours.return_period() == theirs.return_period()


@pytest.mark.parametrize("radial", ["censored", "truncated"])
def test_the_weights_are_those_of_az_compare(fit, x, radial):
    given = pairs(fit, [label.replace("censored", radial) for label in STARS])
    loos = {
        k: az.loo(gx.zoo.with_log_likelihood(b, a), pointwise=True) for k, (a, b) in given.items()
    }
    mine = gx.average(x, given)
    for ours, theirs in {"stacking": "stacking", "pseudo-bma": "pseudo-BMA"}.items():
        table = compat.compare(loos, theirs)
        assert mine.weights(ours).to_dict() == pytest.approx(table["weight"].to_dict(), abs=0.02)
    assert mine.loo(model=next(iter(given))).n_data_points == (
        150 if radial == "truncated" else 1500
    )


def test_the_log_likelihood_is_that_of_pymc(fit):
    model, trace = pairs(fit, STARS)[STARS[1]]
    few = trace.isel(draw=slice(3))
    (ours,) = gx.zoo.with_log_likelihood(few, model).log_likelihood.data_vars.values()
    options = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    theirs = pm.compute_log_likelihood(few, model=model, extend_inferencedata=False, **options)
    np.testing.assert_allclose(ours, theirs["radius"] + theirs["angle"], rtol=1e-8)
    assert "log_likelihood" not in compat.groups(few)


@pytest.mark.slow
def test_the_result_is_an_ordinary_fit(fit, x, tmp_path):
    labels = {"a/b <i>": STARS[1], "mine": best_conditional(fit)}
    mine = gx.average(x, {key: pairs(fit, [label])[label] for key, label in labels.items()})
    mine.save(tmp_path / "fit.nc")
    loaded = gx.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(mine)
    assert set(loaded.summary().index.get_level_values("model")) == set(labels)
    np.testing.assert_array_equal(loaded.probability(BOX).draws, mine.probability(BOX).draws)
    assert loaded.contour(10, "both").design_event.min() > 2
    assert list(gx.diagnostics.limit_set(loaded)["gauge"]) == ["logistic"]
    assert isinstance(mine.model("mine"), pm.Model)
    with pytest.raises(ValueError, match="not your model"):
        loaded.model("mine")
    with pytest.raises(ValueError, match="sampled by hand at tau"):
        gx.diagnostics.threshold_stability(mine, BOX, tau=[0.8, 0.9], progressbar=False)


@pytest.mark.slow
def test_other_corners_say_whose_models_they_are(fit, x):
    mine = gx.average(x, pairs(fit, STARS))
    with pytest.warns(gx.GeomextremesWarning) as said:
        assert mine.contour(10, progressbar=False).curve["wave"].max() > 2.6
    assert sum("uses the default conditional models" in str(x.message) for x in said) == 1
    assert gx.plots.overview(mine).axes
    plt.close("all")


def test_a_value_that_pm_do_fixed_is_read_from_the_model(fit, x):
    label = STARS[1]
    fixed = pm.do(fit.model(label), {"theta": 0.3})
    mine = gx.average(x, {"fixed": (fixed, trace_of(fit, label, ["theta"]))})
    assert (mine.idata(model="fixed").posterior["theta"] == 0.3).all()
    with pytest.raises(ValueError, match="theta is fixed"):
        gx.average(x, {"fixed": (fixed, trace_of(fit, label))})


def test_what_the_trace_left_out_is_worked_out(fit, x):
    label = "logistic-censored-mixture"
    trace = trace_of(fit, label, ["mixture_log_weight", "mixture_precision"])
    mine = gx.average(x, {label: (fit.model(label), trace)})
    assert mine.probability(BOX).mean == pytest.approx(fit.probability(BOX, model=label).mean)


def test_what_does_not_belong_together_is_named(fit, x):
    (first, trace), (second, _) = pairs(fit, STARS).values()
    factory, other = gx.zoo.MODELS[STARS[0]], gx.copulas.Logistic(0.6).simulate(1500, 2)
    for rows, models, error, message in [
        (x, {"m": (second, trace)}, ValueError, "'m' was sampled from another model"),
        (other, {"m": (first, trace)}, ValueError, "'m' was built on another record"),
        (other, {"m": (factory(other, tau=0.9), trace)}, ValueError, "from another record"),
        (
            x,
            {"m": (first, trace_of(fit, STARS[0], ["shape"]))},
            ValueError,
            "lacks the parameter shape",
        ),
        (
            x,
            {"m": (first, trace), "n": (factory(x, tau=0.8), trace)},
            ValueError,
            "'n' has tau=0.8",
        ),
        (x, {"m": (gx.zoo.radial_model(x), trace)}, ValueError, "half of a joint model"),
        (x, {"m": (pm.Model(), trace)}, ValueError, "not a model of the joint extremes"),
        (x, {"m": (trace, first)}, TypeError, "must be a pm.Model"),
        (x, {"m": (first, None)}, TypeError, "has no posterior"),
        (x, {"m": first}, TypeError, "a text and a pair"),
        (x, {}, TypeError, "at least one"),
    ]:
        with pytest.raises(error, match=message):
            gx.average(rows, models)


def test_bad_chains_draw_the_warning_of_a_fit(fit, x):
    model, trace = pairs(fit, STARS)[STARS[1]]
    trace.posterior["shape"].values[0] += 0.2
    with pytest.warns(
        gx.ConvergenceWarning, match="m has 100% of the weight, but its chains disagree"
    ):
        gx.average(x, {"m": (model, trace)})


@pytest.mark.slow
def test_serial_dependence_reaches_a_factory_or_is_missed_aloud(fit):
    rows = RECORD.to_numpy()[:500].repeat(3, axis=0) * np.random.default_rng(1).lognormal(
        0, 0.01, (1500, 2)
    )
    x, factory = gx.to_exponential(rows, **SETTINGS), gx.zoo.MODELS[STARS[1]]
    adjusted, plain = (factory(each, tau=0.9) for each in (x, np.asarray(x)))
    point = plain.initial_point()
    ours, theirs = (
        m.compile_logp(m.observed_RVs, mode="FAST_COMPILE")(point) for m in (adjusted, plain)
    )
    assert theirs / ours == pytest.approx(x.clustering.inflation)
    assert x.clustering.inflation == pytest.approx(3, rel=0.2)
    trace = compat.inference_data(
        {"posterior": compat.groups(trace_of(fit, STARS[1]))["posterior"]}
    )
    gx.average(x, {"m": (adjusted, trace)})
    with pytest.warns(gx.DataWarning, match="'m' took the rows to be independent"):
        gx.average(x, {"m": (plain, trace)})


def test_a_kind_or_a_label_selects_models_in_any_question(fit):
    geometric, conditional = (fit.weights(dependence=x) for x in ("geometric", "conditional"))
    assert {*geometric.index, *conditional.index} == set(fit.weights().index)
    assert conditional.index.str.contains("-conditional-").all()
    label = "logistic-truncated-star"
    named = {"gauge": "logistic", "radial": "truncated", "angular": "star"}
    np.testing.assert_array_equal(
        *(fit.probability(BOX, **x).draws for x in ({"model": label}, named))
    )
    pd.testing.assert_frame_equal(fit.simulate(5, model=label), fit.simulate(5, **named))
    assert list(gx.diagnostics.weights(fit, model=label).index) == [label]
    for selectors, message in [
        ({"model": "frank"}, "Unknown model in this fit"),
        ({"model": [label, STARS[0]]}, "cannot be weighed"),
        ({"model": label, "tau": 0.8}, "No tau=0.8 has"),
        ({"dependence": "conditional", "gauge": "logistic"}, "contradicts"),
        ({"dependence": "either"}, "Unknown dependence"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit.probability(BOX, **selectors)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (2, {"dependence": "conditional", "radial": "censored"}, "choose geometric models"),
        (2, {"dependence": "both", "estimator": "paper"}, "geometric models alone"),
        (3, {"dependence": "both"}, "cannot be weighed"),
    ],
)
def test_a_kind_that_cannot_be_fitted_is_refused(columns, options, message):
    with pytest.raises(ValueError, match=message):
        gx.fit(gx.copulas.parse(f"logistic:0.6@{columns}").simulate(900, 1), **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "label", ["logistic-censored-mixture", None], ids=["geometric", "conditional"]
)
def test_the_predictive_groups_follow_the_record_and_the_priors(fit, label):
    idata = fit.idata(model=label or best_conditional(fit), prior=True, posterior_predictive=True)
    assert set(idata.prior.data_vars) == set(idata.posterior.data_vars)
    for name, simulated in idata.posterior_predictive.data_vars.items():
        assert float(simulated.mean()) == pytest.approx(
            float(idata.observed_data[name].mean()), rel=0.03
        )
    if label:
        assert float(idata.prior["shape"].mean()) == pytest.approx(2, rel=0.1)
    if hasattr(az, "plot_ppc_dist"):
        az.plot_ppc_dist(idata, num_samples=3) if label else az.plot_ppc_rootogram(idata)
        az.plot_prior_posterior(idata, var_names=list(idata.posterior.data_vars)[:1])
    plt.close("all")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["nuts", "smc", "advi"])
def test_any_sampler_of_a_changed_model_gives_the_fits_answer(fit, x, method):
    label, quiet = "logistic-truncated-star", {"random_seed": 1, "progressbar": False}
    with gx.zoo.MODELS[label](
        x, tau=0.9, priors={"shape": gx.Prior("Gamma", alpha=8, beta=2)}
    ) as model:
        # This takes the prior back to the usual one.
        pm.Potential("usual", -4 * pm.math.log(model["shape"]))
        if method == "advi":
            rate = pm.adam(learning_rate=0.01)
            trace = pm.fit(3000, "advi", obj_optimizer=rate, **quiet).sample(500, random_seed=1)
        elif method == "smc":
            trace = pm.sample_smc(400, chains=2, cores=1, **quiet)
        else:
            trace = pm.sample(1500, tune=400, chains=2, cores=1, **quiet)
    ours, theirs = (
        gx.average(x, {"m": (model, trace)}).probability(BOX),
        fit.probability(BOX, model=label),
    )
    assert abs(ours.mean - theirs.mean) < 0.25 * theirs.draws.std()
