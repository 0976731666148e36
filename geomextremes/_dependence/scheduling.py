"""Sample many parts at once: one thread screens and compiles, while others run NUTS."""

from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from importlib import import_module
from itertools import chain, zip_longest
from threading import Event
from typing import Any, NamedTuple
from warnings import catch_warnings

from threadpoolctl import threadpool_limits

from geomextremes._dependence.candidates import Candidate, sample_part, screened
from geomextremes._dependence.data import FitData
from geomextremes._dependence.family import Family
from geomextremes._dependence.parts import Part
from geomextremes._nuts import Run
from geomextremes._support import progress

#: A part is sampled to this bulk ESS, unless it sets its own or the user asked for short chains.
_SOUND_ESS = 200


class _Job(NamedTuple):
    family: str
    candidate: Candidate
    share: float = 1.0
    cores: int = 1


def fit_parts(
    wanted: Sequence[tuple[Family, Sequence[float]]],
    held: Collection[str],
    data: FitData,
    cores: int,
    progressbar: bool,
) -> dict[str, Part]:
    """Each family's parts at its thresholds, but those whose names are `held` already.

    Nothing is left running on an interrupt.
    """
    settings, sure = data.settings, _unscreened(wanted, held, data, cores)
    cancelled, lengths = Event(), (settings.chains, settings.draws, settings.tune)
    shared: dict[str, Any] = {
        "least_ess": min(settings.size / 10, _SOUND_ESS),
        "spare_cores": cores,
        "cancelled": cancelled,
    }
    futures: dict[str, Future[Part]] = {}
    bar = progress(progressbar and any(levels for _, levels in wanted), "Sampling", len(sure))
    names = {x.candidate.spec.name for x in sure}
    # One BLAS thread: the sampler's own threads want the cores.
    # Libraries change the warning filters for a moment, and two threads can leave them changed.
    with catch_warnings(), threadpool_limits(1), bar as advance, ThreadPoolExecutor(cores) as pool:
        try:
            for family, candidate, share, threads in chain(sure, _screened(wanted, data)):
                # Beside a busy thread, an import waits for the interpreter at every file.
                import_module("nutpie")
                name, model = candidate.spec.name, candidate.compiled()
                run = Run(*lengths, settings.seed_for(name), threads, **shared)
                advance(advance=0, total=len(futures.keys() | names | {name}))
                job = family, candidate, model, share, run, settings.retries
                futures[name] = pool.submit(sample_part, *job)
                futures[name].add_done_callback(lambda _: advance())
            for future in as_completed(futures.values()):
                future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return {name: future.result() for name, future in futures.items()}


def _unscreened(
    wanted: Sequence[tuple[Family, Sequence[float]]],
    held: Collection[str],
    data: FitData,
    cores: int,
) -> list[_Job]:
    """A part's thresholds come together, since they share a compilation."""
    jobs = {
        candidate.spec.name: _Job(family.name, candidate)
        for family, levels in wanted
        if family.screen is None
        for alike in zip_longest(*(family.candidates(data, tau) for tau in levels))
        for candidate in alike
        if candidate and candidate.spec.name not in held
    }
    # The slowest may be a third of the work, so its chains get half the cores.
    threads = (max(cores // (len(jobs) if k else min(len(jobs), 2)), 1) for k in range(len(jobs)))
    return [job._replace(cores=x) for job, x in zip(jobs.values(), threads, strict=True)]


def _screened(wanted: Sequence[tuple[Family, Sequence[float]]], data: FitData) -> Iterator[_Job]:
    for family, levels in wanted:
        # The lowest threshold has the most rows, and so takes the longest.
        for tau in sorted(levels):
            if family.screen:
                leaders = screened(family.candidates(data, tau), *family.screen)
                yield from (_Job(family.name, *each) for each in leaders)
