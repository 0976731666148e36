"""Run many independent tasks, here or on a cluster, and keep their results."""

from geomextremes._parallel._fingerprint import digest, fingerprint
from geomextremes._parallel._run import check_place, run_tasks
from geomextremes._parallel._store import ResultStore
from geomextremes._parallel._task import Failure, attempt

__all__ = ["Failure", "ResultStore", "attempt", "check_place", "digest", "fingerprint", "run_tasks"]
