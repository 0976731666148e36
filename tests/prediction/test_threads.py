"""Answers are worked out on several threads, which a user never has to notice."""

import threading

import numpy as np
import pytest

import geomextremes as gx
from geomextremes._support import in_threads, threads


def test_calls_have_the_callers_numpy_settings_and_keep_their_order():
    with np.errstate(divide="ignore"):
        assert in_threads(np.divide, [6, 1, 4], [3, 0, 1]) == [2, np.inf, 4]
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        in_threads(np.divide, [6, 1, 4], [3, 0, 1])


def test_the_number_of_cores_changes_no_draw_of_an_answer(default_fit, monkeypatch):
    def answers(cores):
        monkeypatch.setattr(threads, "available_cores", lambda: cores)
        box = gx.Box((8, 10), (7, 9))
        return [default_fit.probability(box, proposal=x).draws for x in ("ray", "normal")]

    np.testing.assert_array_equal(answers(1), answers(4))


def test_a_users_function_is_called_from_the_users_thread_alone(default_fit):
    callers = set()

    def fails(first, second):
        callers.add(threading.current_thread())
        return first + second > 18

    default_fit.probability(gx.Box((12, None), (None, None)) | fails)
    assert callers == {threading.current_thread()}
