"""A command ends without Python's last search for garbage, which a caller's process may need."""

import subprocess
import sys

import pytest

SCRIPT = """
import atexit, gc
from geomextremes._cli import main
atexit.register(lambda: print(gc.get_freeze_count() - before > 0))
before = gc.get_freeze_count()
main({})
"""


@pytest.mark.parametrize(("arguments", "skipped"), [("", "True"), ("['--help']", "False")])
def test_only_a_process_of_its_own_skips_it(arguments, skipped):
    command = [sys.executable, "-c", SCRIPT.format(arguments), "--help"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.split()[-1] == skipped
