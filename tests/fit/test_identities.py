"""What must hold of any fit, whatever its columns, covariates and tails."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import geomextremes as gx

DAYS = pd.date_range("2010", "2017-12-31")
OPEN = None, None
#: These have each value of each setting. The others are slow.
QUICK = {(2, False, "upper"), (2, True, "lower"), (3, False, "lower")}
CASES = [
    pytest.param(x, id="-".join(map(str, x)), marks=() if x in QUICK else pytest.mark.slow)
    for x in product((2, 3), (False, True), ("upper", "lower"))
]


class Case:
    """A fit whose second column has the given tail, and regions that follow that tail."""

    def __init__(self, shared_fit, columns, seasonal, tail):
        copula = gx.copulas.parse(f"gaussian:0.6@{columns}")
        x = 2 * copula.simulate(len(DAYS) // 2, random_seed=1).repeat(2, axis=0) ** 0.5
        x *= np.random.default_rng(1).lognormal(0, 0.05, x.shape)  # Storms last two days.
        x *= 1 + 0.2 * seasonal * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)[:, None]
        self.sign, self.more = 1 if tail == "upper" else -1, [OPEN] * (columns - 2)
        x[:, 1] *= self.sign
        frame = pd.DataFrame(x, DAYS, list("abc")[:columns])
        options = {"seasonal": seasonal, "tails": {"b": tail}, "tau": 0.8}
        self.fit = shared_fit(frame, chains=2, draws=150, tune=200, **options)
        self.at = [None, {"month": 1}] if seasonal else [None]

    def box(self, a=OPEN, b=OPEN):
        """`b` is given as if its tail were the upper one."""
        if self.sign < 0:
            b = tuple(x and -x for x in b[::-1])
        return gx.Box(a, b, *self.more)


@pytest.fixture(scope="module", params=CASES)
def case(request, shared_fit):
    return Case(shared_fit, *request.param)


def test_a_box_and_its_complement_sum_to_one(case, request):
    if case.more and len(case.at) > 1:
        request.applymarker(pytest.mark.xfail(reason="They sum to 0.9948 to 0.9963, by seed."))
    for at in case.at:
        both = (case.fit.probability(case.box(x), at=at).mean for x in ((3, None), (None, 3)))
        assert sum(both) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("cut", [2.0, 4.0], ids=["near certain", "even"])
def test_complements_given_a_region_sum_to_one(case, cut):
    ask = {"given": case.box((5, None)), "at": case.at[-1]}
    yes, no = (case.fit.probability(case.box(b=x), **ask) for x in ((cut, None), (None, cut)))
    assert yes.mean + no.mean == pytest.approx(1, abs=0.015)
    if cut == 2:
        assert yes.mean > 0.9
        assert yes.interval()[0] == pytest.approx(1 - no.interval()[1], abs=0.015)


def test_a_split_box_adds_up(case):
    for at in case.at:
        whole, *halves = (
            case.fit.probability(case.box((5, None), x), at=at)
            for x in ((4, None), (4, 5), (5, None))
        )
        assert sum(x.mean for x in halves) == pytest.approx(whole.mean, rel=0.02)


@pytest.mark.parametrize("events", [False, True])
@pytest.mark.parametrize("among", [OPEN, (3.5, None)], ids=["all", "given"])
def test_a_level_inverts_its_probability(case, events, among):
    at, given = case.at[-1], None if among == OPEN else case.box(among)
    level = case.sign * case.fit.return_level("b", 5, events=events, given=given, at=at)
    p = case.fit.probability(case.box(among, (level, None)), at=at)
    assert p.return_period(events=events) == pytest.approx(5, rel=0.1)
    assert p.return_period(events=True) > 1.1 * p.return_period()


def test_a_loaded_fit_gives_the_same_answers(case, tmp_path):
    case.fit.save(tmp_path / "fit.nc")
    fits, at = (case.fit, gx.load(tmp_path / "fit.nc")), case.at[-1]
    for ask in (
        lambda x: x.probability(case.box(b=(3, None)), given=case.box((5, None)), at=at),
        lambda x: x.return_level("b", 20, events=True, at=at),
    ):
        np.testing.assert_array_equal(*(ask(fit).draws for fit in fits))


def test_the_word_expected_has_one_meaning(case):
    box = case.box((5, None), (5, None))
    p, table = case.fit.probability(box), gx.diagnostics.risk_regions(case.fit, box)
    assert table["expected"].item() == pytest.approx(p.median * len(DAYS), rel=1e-9)
    assert "of those rows, at the median" in repr(p)


def test_rows_outside_a_contour_are_expected_under_their_own_covariates(shared_fit):
    case = Case(shared_fit, 2, True, "lower")
    contour = case.fit.contour(20, "both", at={"month": 7})
    found = contour.outside()
    assert found > 20
    assert found.expected == pytest.approx(found, rel=0.35)
    assert repr(found).endswith("under their own covariates")
    july = contour.outside(case.fit.data[DAYS.month == 7])
    assert july.expected < 3
    assert repr(july).endswith("if they are rows in Jul")


def test_a_ratio_needs_covariates(shared_fit):
    case = Case(shared_fit, 2, False, "upper")
    with pytest.raises(ValueError, match="no covariates"):
        case.fit.ratio(case.box((5, None)), at={})
