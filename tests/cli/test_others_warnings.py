"""The command line does not pass off another library's warning as its own."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys, types, warnings
import geomextremes as gx
from geomextremes._cli import main

def run(arguments):
    {first}
    warnings.warn("ours", gx.DataWarning)
    warnings.warn("theirs", FutureWarning)

sys.modules["geomextremes._cli.demo"] = types.SimpleNamespace(run=run)
main(["demo"])
"""


@pytest.mark.slow
@pytest.mark.parametrize("first", ["gx.zoo", "import arviz"])
def test_only_our_warnings_bear_our_name(first, tmp_path):
    # ArviZ 0.23 announces its successor once a day, and keeps the date in the user's cache.
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    command = [sys.executable, "-c", SCRIPT.format(first=first)]
    printed = subprocess.run(command, env=environment, capture_output=True, text=True).stderr
    ours = [line for line in printed.splitlines() if line.startswith("geomextremes:")]
    assert ours == ["geomextremes: warning: ours"]
    assert "FutureWarning: theirs" in printed
    assert "ArviZ" not in printed
