"""Beyond two columns, the search for modes begins on a rough likelihood."""

import numpy as np
import pytest
from marks import slow_but

import geomextremes as gx
from geomextremes._dependence import ExponentialSample, as_gauge, with_faces
from geomextremes._dependence.geometric.compressed_likelihood import table_of_rows
from geomextremes._dependence.geometric.parts import PartSpec
from geomextremes._dependence.geometric.posterior import Posterior
from geomextremes._dependence.unconstrained import UnconstrainedPrior

NAMES = ["logistic", "gaussian", "inverted_logistic", "asymmetric_logistic", "dirichlet"]


@pytest.mark.parametrize("copula", ["gaussian:0.5@3", "grouped_logistic:0.8@3"])
@pytest.mark.parametrize("name", slow_but(NAMES, "logistic"))
def test_it_ends_where_a_search_on_every_row_does(name, copula):
    sample = ExponentialSample(gx.copulas.parse(copula).simulate(1500, 1))
    spec = PartSpec("censored", with_faces(as_gauge(name, 3), sample), 0.9, 3)
    prior = UnconstrainedPrior.of(spec.parameters, {})
    exact, rough = (Posterior(spec, prior, table_of_rows(spec, sample, 0.7, k)) for k in (1, 8))
    wanted, found = exact.modes(), exact.modes(rough)

    assert rough.table.shape[1] < 350
    assert rough(wanted.centres) == pytest.approx(exact(wanted.centres), rel=0.03)
    masses = exact(wanted.centres) + wanted.log_volumes
    distances = np.linalg.norm(found.standardised(wanted.centres), axis=-1).min(axis=0)
    assert (distances[masses > masses.max() - 7] < 1).all()
