"""A trace of a factory's model, made ready for ArviZ."""

from typing import Any

import pymc as pm

from geomextremes._dependence import built_from, draws_from
from geomextremes._support import compat


def with_log_likelihood(trace: Any, model: pm.Model) -> Any:
    """A copy of the trace, whose group `log_likelihood` is one array with a term for each row.

    `az.loo` and `az.compare` can then take it. They cannot know what a model observed, so compare
    only traces of one record and one `tau`, and of one kind: censored, truncated or conditional.
    `gx.average` also weighs geometric models against conditional ones.

    Parameters
    ----------
    trace : what `pm.sample` returns
        Or the draws of any other sampler, or of `pm.fit`.
    model : pm.Model
        From `joint_model`, `conditional_model` or one of the halves, changed as you like.

    Returns
    -------
    The same kind of object as `trace`
        A joint model's term is that of a row's radius and angle together. A truncated or a
        conditional model has terms for the rows above its threshold alone.
    """
    recipe, data, _ = built_from(model, "model")
    own = recipe.model(data, *draws_from(trace, model, "this model"))
    groups = compat.groups(trace)
    terms = own.log_likelihood_group().assign_coords(
        {x: groups["posterior"][x] for x in ("chain", "draw")}
    )
    return compat.inference_data(groups | {"log_likelihood": terms})
