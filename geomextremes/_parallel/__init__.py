"""Run many independent tasks, here or on a cluster, and keep their results."""

from geomextremes._parallel._run import run_tasks
from geomextremes._parallel._store import ResultStore
from geomextremes._parallel._task import Failure

__all__ = ["Failure", "ResultStore", "run_tasks"]
