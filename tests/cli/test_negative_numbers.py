"""A negative number is a value, however it is spelled."""

import pytest

from geomextremes._cli.arguments import build_parser


@pytest.mark.parametrize("number", ["-7e-1", "-1E+3", "-5.", "-.5", "-inf"])
def test_it_is_no_flag(number):
    words = f"fit x.csv --box 5 none none {number} --missing {number} --json"
    arguments = build_parser().parse_args(words.split())
    assert arguments.box == [[5, None, None, float(number)]]
    assert (arguments.missing, arguments.json) == ([number], True)
