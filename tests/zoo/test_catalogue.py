"""The catalogue in models/ is complete, runs, and says what the code does."""

import re
import runpy
from pathlib import Path

import numpy as np
import pymc as pm
import pytest
from marks import slow_but
from snippets import run_snippets

import geomextremes as gx
from geomextremes._dependence import ANGULAR, RADIAL, SPARSE, STRUCTURES as REGRESSIONS, as_gauge
from geomextremes._dependence.regression import priors as regression_priors
from geomextremes._margins.choices import NAMED as MARGINS
from geomextremes._margins.distributions import gev_posterior, tails

MODELS = Path(__file__).parents[2] / "models"
INDEX = MODELS / "README.md"
PAGES = sorted(MODELS.rglob("*.md"))
CARDS = [page for page in PAGES if page.parent != MODELS]
FAMILIES = {**gx.zoo.GAUGES, **gx.zoo.KERNELS}
X = gx.copulas.Logistic(0.5).simulate(1000, random_seed=1)
REGRESSIONS_CARD = MODELS / "conditional/regressions.md"
WIDER = {d: gx.copulas.parse(f"logistic:0.5@{d}").simulate(1000, random_seed=1) for d in (3, 4, 5)}
Y = np.append(10 * X[:, 0], 0)
TERMS = np.linspace(-1.7, 1.7, Y.size)[:, None]


def read(page):
    return page.read_text(encoding="utf-8")


def page_id(page):
    return page.relative_to(MODELS).as_posix()


def card_of(name):
    """The card that the index gives for a name."""
    link = re.search(rf"^\| \[`{name}`\]\((.+?)\)", read(INDEX), re.MULTILINE)
    assert link, f"{name} is not in the index"
    return MODELS / link[1]


def stated_priors(card, member=None):
    """A card's priors, without those under the heading of another member of its family."""
    text = re.sub(rf"### `(?!{member}`)\w+`\n.*?(?=\n##)", "", read(card), flags=re.DOTALL)
    names = {"log": np.log, "largest": Y.max()}
    rows = re.findall(r"^\| `(\w+)` \| `(\w+)\((.*?)\)` \|", text, re.MULTILINE)
    return {
        name: gx.Prior(distribution, **eval(f"dict({arguments})", names))
        for name, distribution, arguments in rows
    }


def test_snippets_share_a_namespace_and_fail_at_the_pages_own_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nb = a + 1\n```\n\n```sh\nls\n```\n\n```python\nc = 1 / b\n```\n")
    namespace = {"a": 1}
    assert run_snippets(page, namespace) == 2
    assert namespace["c"] == 0.5
    with pytest.raises(ZeroDivisionError) as caught:
        run_snippets(page, {"a": -1})
    assert caught.traceback[-1].lineno + 1 == 10


@pytest.mark.slow
@pytest.mark.filterwarnings("error::geomextremes.GeomextremesWarning")
@pytest.mark.parametrize(
    "page", slow_but(PAGES, *set(PAGES) - {MODELS / "own_gauge.md"}), ids=page_id
)
def test_every_snippet_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_snippets(page, {"__name__": "page"}) > 0


@pytest.mark.parametrize("name", [*FAMILIES, "conditional", *RADIAL, *ANGULAR, *MARGINS])
def test_every_name_has_an_index_entry_and_a_card(name):
    assert card_of(name) in CARDS
    assert f"`{name}`" in read(card_of(name))


@pytest.mark.parametrize("name", gx.zoo.MODELS)
def test_every_model_is_indexed_beside_its_parts(name):
    (row,) = (line for line in read(INDEX).splitlines() if f'MODELS["{name}"](x)' in line)
    linked = [MODELS / target for target in re.findall(r"\]\((\S+?\.md)\)", row)]
    assert linked == [card_of(part) for part in name.split("-")]


def test_the_index_calls_every_factory_and_each_call_builds_a_model():
    calls = re.findall(r"\| `(gx\.zoo\..+?)` \|$", read(INDEX), re.MULTILINE)
    assert {re.match(r"gx\.zoo\.(\w+)", call)[1] for call in calls} == {*gx.zoo.__all__} - {
        "GAUGES",
        "KERNELS",
        "with_log_likelihood",
    }
    names = {"gx": gx, "x": X, "x3": WIDER[3], "y": Y[:-1], "terms": TERMS[:-1]}
    for call in calls:
        assert isinstance(eval(call, names), pm.Model), call


@pytest.mark.parametrize("name", FAMILIES)
def test_the_index_counts_each_familys_parameters(name):
    family, kind = FAMILIES[name], "joint" if name in gx.zoo.GAUGES else "conditional"
    count = sum(len(family.coords.get(parameter, [0])) for parameter in family.priors)
    assert f'| {count} | `gx.zoo.{kind}_model(x, "{name}")` |' in read(INDEX)


@pytest.mark.parametrize("card", CARDS, ids=page_id)
def test_every_card_is_whole_and_indexed(card):
    headings = re.findall(r"^## (.+)", read(card), re.MULTILINE)
    assert {"Formula", "Priors", "When to use it", "Call"} <= set(headings)
    assert f"](../pictures/{card.stem}.png)" in read(card)
    assert f"]({page_id(card)})" in read(INDEX)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_and_pictures_resolve(page):
    targets = re.findall(r"\[[^\]\n]+\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", read(page))
    assert targets
    assert [target for target in targets if not (page.parent / target).is_file()] == []


def test_the_script_draws_every_picture():
    drawn = {name for name, _ in runpy.run_path(str(MODELS / "draw_pictures.py"))["pictures"]()}
    assert drawn == {path.stem for path in (MODELS / "pictures").iterdir()}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_familys_card_states_its_priors(name):
    stated, priors = stated_priors(card_of(name), name), FAMILIES[name].priors
    assert stated == dict(priors)


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("censored", lambda: gx.zoo.radial_model(X, radial="censored", priors={"theta": 0.5})),
        ("truncated", lambda: gx.zoo.radial_model(X, radial="truncated", priors={"theta": 0.5})),
        ("star", lambda: gx.zoo.angular_model(X, "gaussian", "star")),
        ("mixture", lambda: gx.zoo.angular_model(X, angular="mixture")),
        ("conditional", lambda: gx.zoo.conditional_model(X, "logistic", priors={"theta": 0.5})),
        ("egpd", lambda: gx.zoo.egpd_model(Y)),
        ("egpd_mixture", lambda: gx.zoo.egpd_mixture_model(Y)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_card_states_the_priors_of_its_model(name, build):
    assert_priors(build(), stated_priors(card_of(name)))


@pytest.mark.parametrize("name", ["location_scale_model", "moving_tail_model", "moving_tie_model"])
def test_the_moving_margins_card_states_the_priors_of_each_factory(name):
    model = getattr(gx.zoo, name)(Y * (Y > 5), TERMS)
    assert_priors(model, stated_priors(MODELS / "margins/moving_margin.md", name))


def test_the_moving_dependence_card_states_the_prior_of_the_slopes():
    pages = card_of("logistic"), card_of("conditional"), MODELS / "conditional/moving_dependence.md"
    stated = {name: prior for page in pages for name, prior in stated_priors(page).items()}
    assert_priors(gx.zoo.conditional_model(X, "logistic", terms=TERMS[:-1]), stated)


def assert_priors(model, stated):
    assert set(stated) == {variable.name for variable in model.free_RVs}
    for parameter, prior in stated.items():
        claimed = getattr(pm, prior.distribution).dist(**prior.arguments)
        given = {}
        if parameter == "xi":
            claimed = pm.Truncated.dist(claimed, lower=-5 / Y.max())
            given = {model["sigma"]: 5.0}
        values = np.array([[0.1], [0.4], [0.9]])
        actual = pm.logp(model[parameter], values, warn_rvs=False).eval(given, mode="FAST_COMPILE")
        expected = pm.logp(claimed, values).eval(mode="FAST_COMPILE")
        np.testing.assert_allclose(actual - expected, 0, atol=1e-6, err_msg=parameter)


def test_the_semiparametric_card_states_its_prior():
    assert stated_priors(card_of("semiparametric")) == {"xi": tails.XI_PRIOR}


def test_the_gev_card_states_its_prior():
    assert stated_priors(card_of("gev")) == {"xi": gev_posterior.XI_PRIOR}


@pytest.mark.parametrize("name", [*gx.zoo.GAUGES, *RADIAL, *ANGULAR])
def test_a_card_tells_of_more_columns_if_its_model_takes_them(name):
    takes = name not in gx.zoo.GAUGES or as_gauge(name).for_columns(3) is not None
    assert ("\n## Three to five columns\n" in read(card_of(name))) == takes


@pytest.mark.parametrize("name", REGRESSIONS)
def test_each_mixture_of_regressions_is_indexed_and_has_its_size_on_the_card(name):
    start = f"| [`{name}`]({page_id(REGRESSIONS_CARD)})"
    (row,) = (line for line in read(INDEX).splitlines() if line.startswith(start))
    assert f'`gx.zoo.conditional_model(x3, "{name}"' in row
    stated = rf"^\| `{name}` \|.*\| {REGRESSIONS[name].size:g} \|$"
    assert re.search(stated, read(REGRESSIONS_CARD), re.MULTILINE)
    if name != SPARSE:
        models = (gx.zoo.conditional_model(x, name) for x in WIDER.values())
        counts = ", ".join(str(len(model.coords["coefficient_index"])) for model in models)
        assert f"| {counts} |" in row


def test_the_regressions_card_states_their_priors():
    card = read(REGRESSIONS_CARD)
    for way, spreads in {
        "independent": regression_priors._INDEPENDENT,
        "dependent": regression_priors._DEPENDENT,
    }.items():
        for name, row in zip("absg", spreads, strict=True):
            assert f"| {way} {name} | {' | '.join(f'{x:g}' for x in row)} |" in card
    model = gx.zoo.conditional_model(WIDER[3], "all_together", terms=TERMS[:-1])
    covariance = model["coefficient"].owner.inputs[-1].eval(mode="FAST_COMPILE")
    sds = dict(zip(model.coords["coefficient_index"], np.sqrt(np.diag(covariance)), strict=True))
    labels = {"odds": "x1/1: odds", "odds slope": "x1/1: odds slope"}
    labels |= {"an entry of L": "x1/1: x2 with x3", "a slope on a term": list(sds)[-1]}
    for name, label in labels.items():
        assert re.search(rf"^\| {name} \|.*\| {sds[label]:.2f} \|$", card, re.MULTILINE), name
