from .fingerprints import NotData as NotData, digest as digest, fingerprint as fingerprint
from .run import check_place as check_place, run_tasks as run_tasks
from .store import (
    ResultStore as ResultStore,
    differences as differences,
    stored_settings as stored_settings,
)
from .task import Failure as Failure, attempt as attempt
