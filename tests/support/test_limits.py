"""A few zeros too many are refused before any work."""

import re
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import geomextremes as gx
from geomextremes._cli import main
from geomextremes._support import check_count, several
from geomextremes._support.limits import COUNTS, LENGTHS, LONGEST

ROOT = Path(__file__).parents[2]
COPULA, BOX, HUGE = gx.copulas.Gaussian(0.5), gx.Box((6, None), (None, -6)), 10**15
X = pd.DataFrame(COPULA.simulate(500, 1), columns=["a", "b"])
CALLS = {
    "draws": lambda _: gx.fit(X, draws=HUGE),
    "tune": lambda _: gx.to_exponential(X, tune=HUGE),
    "chains": lambda _: gx.fit_many(X.assign(site=1), ["a", "b"], by="site", chains=HUGE),
    "chains × draws": lambda _: gx.fit(X, chains=1000, draws=10**6),
    "chains × tune": lambda _: gx.fit(X, chains=1000, draws=50, tune=10**6),
    "retries": lambda _: gx.fit(X, retries=HUGE),
    "cores": lambda _: gx.fit(X, cores=HUGE),
    "samples": lambda fit: fit.probability(BOX, samples=HUGE),
    "samples × draws": lambda _: gx.fit(X["a"], draws=10**4).probability(
        lambda a: a > 6, samples=10**5
    ),
    "size": lambda fit: fit.simulate(HUGE),
    "n": lambda _: COPULA.simulate(HUGE),
    "bins": lambda fit: gx.diagnostics.count_map(fit, bins=HUGE),
    "rows": lambda _: gx.study.run("study", rows=HUGE),
    "datasets": lambda _: gx.study.run("study", datasets=HUGE),
    "tau": lambda _: gx.fit(X, tau=range(HUGE)),
    "years": lambda fit: fit.contour(range(2, HUGE)),
    "periods": lambda fit: gx.diagnostics.return_curves(fit, range(2, HUGE)),
    "levels": lambda fit: gx.diagnostics.chi(fit, range(HUGE)),
}


@pytest.fixture(scope="module")
def fit():
    return gx.load(ROOT / "tests/saved/format-2.nc")


@pytest.mark.parametrize("name", COUNTS | LENGTHS)
def test_each_limit_is_kept_and_named(name, fit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=f"^{name} .* limit is {(COUNTS | LENGTHS)[name]:,}"):
        CALLS[name](fit)
    assert not list(tmp_path.iterdir())


def test_the_limit_itself_is_taken_and_a_seed_has_none():
    assert check_count("size", 10**7, 1) == 10**7
    assert len(several("years", range(10_000))) == 10_000
    assert check_count("random_seed", 2**100, 0) == 2**100
    with pytest.raises(ValueError, match="limit"):
        several("anything", count())


def test_a_command_refuses_a_long_list_before_it_reads_the_file(capsys):
    assert main(["contour", "absent.csv", "--years", *["10"] * 10_001]) == 2
    assert "limit is 10,000" in capsys.readouterr().err


def test_the_page_states_them():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(.+?)` \|.*\| ([\d,]+) \|$", page, re.MULTILINE)
    assert {name: int(most.replace(",", "")) for name, most in rows} == COUNTS | LENGTHS
    assert f"{LONGEST:,} values" in page
