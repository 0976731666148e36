"""The compiled log density is the model's own, and an exception inside it is not lost."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.builders import OpFromGraph
from pytensor.graph import Op
from pytensor.raise_op import Assert
from pytensor.tensor.extra_ops import SearchsortedOp

import geomextremes as gx
from geomextremes._nuts import Run, compile_once, new_table, sample
from geomextremes._nuts.compiling import compile_model
from geomextremes._nuts.keys import key_of
from geomextremes._nuts.modes import Modes

TABLE = np.zeros((1, 1))
RUN = Run(2, 400, 200, 1)
USER = {"shift": 0.0}


def normal_about(centre):
    """x is a unit normal about `centre` of the table's one entry and x."""
    with pm.Model() as model:
        x = pm.Flat("x")
        pm.Potential("density", -((x - centre(new_table()[0, 0], x)) ** 2) / 2)
    return model


def mean_of(compiled):
    return sample(compiled, TABLE, RUN).variables["x"].mean()


class Shift(Op):
    """A user's operation, which reads a global."""

    __props__ = ()
    itypes = otypes = (pt.dscalar,)

    def perform(self, node, inputs, storage):
        storage[0][0] = np.asarray(inputs[0] + USER["shift"])


@pytest.fixture(scope="module")
def fragile():
    check = Assert("x went too far")
    return compile_model(normal_about(lambda entry, x: check(entry, x < entry + 2)), "a test")


@pytest.mark.parametrize(
    "run",
    [
        Run(2, 400, 200, 1, cores=2),
        Run(2, 400, 200, 1, starts=np.array([[5.0]])),
        Run(2, 400, 200, 1, starts=TABLE + 0.5, modes=Modes(TABLE, np.ones((1, 1, 1)))),
    ],
    ids=["on the way", "at the start", "under an overlay"],
)
def test_an_exception_in_the_log_density_reaches_the_user(fragile, run):
    with pytest.raises(RuntimeError, match="a test raised AssertionError: x went too far"):
        sample(fragile, TABLE, run)


def test_a_users_operation_is_compiled_as_it_now_is(monkeypatch):
    for shift in (3.0, -3.0):
        monkeypatch.setitem(USER, "shift", shift)
        with pytest.warns(UserWarning, match="object mode"):
            compiled = compile_model(normal_about(lambda entry, x: Shift()(entry)), "a test")
        assert mean_of(compiled) == pytest.approx(shift, abs=0.25)
    monkeypatch.delitem(USER, "shift")
    with pytest.raises(RuntimeError, match="Key"):
        mean_of(compiled)


def test_a_shared_variable_is_taken_at_its_present_value():
    shift = pytensor.shared(0.0)
    for value in (3.0, -3.0):
        shift.set_value(value)
        compiled = compile_once(shift, lambda: normal_about(lambda x, _: x + shift), "a test")
        assert mean_of(compiled) == pytest.approx(value, abs=0.25)


@pytest.mark.slow
@pytest.mark.both_generations
def test_operations_that_print_alike_are_told_apart():
    for side, place in (("left", 0), ("right", 3)):
        search = SearchsortedOp(side)
        model = normal_about(lambda entry, _, search=search: search(np.zeros(3), entry[None])[0])
        assert mean_of(compile_model(model, "a test")) == pytest.approx(place, abs=0.25)


def _within(constant):
    inner = pt.vector("inner")
    return OpFromGraph([inner], [inner * constant])


LONG = np.arange(2000.0)
PAIRS = {
    "a constant in an inner graph": lambda x, k: _within(LONG + k * (LONG == 900))(x),
    "a constant's layout": lambda x, k: x.sum() * LONG.reshape([(2, -1), (-1, 2)][k]),
    "a constant's last digit": lambda x, k: x * (1 + k * 2e-16),
    "an exception's text": lambda x, k: Assert("a long message " * 9 + str(k))(x, x[0] > 0),
    "an accumulator's type": lambda x, k: x.sum(acc_dtype=["float64", "complex128"][k]),
    "the order of inputs": lambda x, k: pt.sub(*[x, pt.exp(x)][:: 1 - 2 * k]),
    "a static shape": lambda x, k: pt.vector("x", shape=(2 + k,)) * 2,
}


@pytest.mark.parametrize("graph", PAIRS.values(), ids=PAIRS)
def test_a_key_follows_the_graph(graph):
    first, again, other = (key_of(graph(pt.vector("x"), k)) for k in (0, 0, 1))
    assert first == again != other
    assert None not in (first, other)


def test_a_users_code_has_no_key():
    x = pt.dscalar("x")
    assert key_of(Shift()(x)) is None
    assert key_of(OpFromGraph([x], [Shift()(x)])(x)) is None
    assert key_of(gx.Prior("CustomDist", logp=lambda value: -value)) is None
    assert key_of(type("Own", (gx.Gauge,), {})()) is None


def test_every_built_in_model_has_a_key():
    x = gx.copulas.Logistic(0.6).simulate(500, 1)
    for gauge in gx.zoo.GAUGES.values():
        assert key_of(gauge, gauge.priors)
        assert key_of(gx.zoo.joint_model(x, gauge=gauge, angular="star").logp())


@pytest.mark.slow
def test_flags_and_versions_count_in_memory_too(monkeypatch):
    def compiled():
        return compile_once("flags", lambda: normal_about(lambda entry, _: entry), "a test")

    first = compiled()
    with pytensor.config.change_flags(exception_verbosity="high", floatX="float32"):
        assert compiled() is first
    with pytensor.config.change_flags(cycle_detection="fast"):
        assert compiled().log_density is not first.log_density
    monkeypatch.setattr(pm, "__version__", "0")
    assert compiled().log_density is not first.log_density
