"""Sample many parts at once: one thread compiles, while others run NUTS on what is ready."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from threading import Event

from threadpoolctl import threadpool_limits

from geomextremes._models import Cloud, chosen
from geomextremes._nuts import Compiled, Run, compile_once
from geomextremes._sampling.attempts import fit_part
from geomextremes._sampling.part import Part, PartSpec
from geomextremes._sampling.sums import table_model
from geomextremes._support import Priors, Settings, progress


def fit_parts(
    specs: Sequence[PartSpec],
    cloud: Cloud,
    settings: Settings,
    power: float,
    cores: int,
    progressbar: bool,
) -> dict[str, Part]:
    """Each part by its name. Nothing is left running if this is interrupted."""
    cancelled = Event()
    futures: list[Future[Part]] = []
    bar = progress(progressbar, "Sampling", len(specs))
    # One BLAS thread: the sampler's own threads want the cores.
    with threadpool_limits(1), bar as advance, ThreadPoolExecutor(cores) as pool:
        try:
            for spec in specs:
                model = compiled(spec, settings.priors)
                # The mixture is a third of the work, so its chains get a share of the cores.
                threads = max(cores // (2 if spec.kind == "mixture" else len(specs)), 1)
                lengths = settings.chains, settings.draws, settings.tune
                run = Run(*lengths, settings.seed_for(spec.name), threads, cancelled=cancelled)
                futures.append(pool.submit(fit_part, spec, model, cloud, run, power, settings))
                futures[-1].add_done_callback(lambda _: advance())
            for future in as_completed(futures):
                future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    return {spec.name: future.result() for spec, future in zip(specs, futures, strict=True)}


def compiled(spec: PartSpec, priors: Priors) -> Compiled:
    """The part's sampler, from this process's memory, from disk, or compiled now."""
    half = "star density" if spec.kind == "star" else "radial model"
    label = f"the {spec.gauge.name} {half}" if spec.gauge else "the Beta mixture"
    recipe = spec.gauge, chosen(spec.kind, spec.gauge, priors)
    return compile_once(recipe, lambda: table_model(spec, priors), label)
