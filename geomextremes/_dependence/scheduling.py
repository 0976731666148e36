"""Sample many parts at once: one thread compiles, while others run NUTS on what is ready."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from functools import partial
from itertools import chain
from threading import Event
from typing import Any
from warnings import catch_warnings

from threadpoolctl import threadpool_limits

from geomextremes._dependence.cells import Cells
from geomextremes._dependence.conditional.candidates import candidates, screen
from geomextremes._dependence.conditional.cell_likelihood import Counts
from geomextremes._dependence.conditional.kernel_priors import KernelPrior
from geomextremes._dependence.conditional.kernels.base import Kernel
from geomextremes._dependence.conditional.moving import nonstationary_candidates
from geomextremes._dependence.conditional.parts import ConditionalPart
from geomextremes._dependence.conditional.sampling import fit_conditional, sampler_of
from geomextremes._dependence.geometric.compressed_likelihood import table_model
from geomextremes._dependence.geometric.parts import Part, PartSpec
from geomextremes._dependence.geometric.sampling import fit_part
from geomextremes._dependence.parameters import chosen
from geomextremes._dependence.regression.exceedances import Exceedances
from geomextremes._dependence.regression.mixtures import RegressionMixture
from geomextremes._dependence.sample import ExponentialSample
from geomextremes._margins import CovariateEffects
from geomextremes._nuts import Compiled, Run, compile_once
from geomextremes._support import Priors, Settings, progress

#: A part's name, the cores for its chains, and what samples it given a `run`.
_Job = tuple[str, int, Callable[..., Any]]


def fit_parts(
    specs: Sequence[PartSpec],
    kernels: Sequence[Kernel],
    sample: ExponentialSample,
    effects: CovariateEffects | None,
    settings: Settings,
    inflation: float,
    inflations: Mapping[float, float],
    cores: int,
    progressbar: bool,
) -> tuple[dict[str, Part], dict[str, ConditionalPart]]:
    """The parts of `specs`, and the kernels' leading models at each threshold of `inflations`.

    Each likelihood is raised to one over its inflation. Nothing is left running on an interrupt.
    """

    def geometric(some: Sequence[PartSpec]) -> Iterator[_Job]:
        for spec in some:
            model = compiled(spec, settings.priors)
            # The mixture is a third of the work, so its chains get a share of the cores.
            threads = max(cores // (2 if spec.kind == "mixture" else len(specs)), 1)
            yield spec.name, threads, partial(fit_part, spec, model, sample, power=1 / inflation)

    def regressions() -> Iterator[_Job]:
        from geomextremes._dependence.regression.laplace import leading, regression_candidates
        from geomextremes._dependence.regression.sampling import fit_regression

        families = [RegressionMixture.of(kernel.name, sample) for kernel in kernels]
        # The lowest threshold has the most rows, and so takes the longest.
        for tau, factor in sorted(inflations.items()):
            data = Exceedances.of(sample, tau, settings.exact)
            for each in leading(regression_candidates(families, data, effects, tau, 1 / factor)):
                yield each.model.spec.name, 1, partial(fit_regression, each)

    def conditional() -> Iterator[_Job]:
        for tau, factor in inflations.items():
            data = Counts(Cells.of(sample, tau), 1 / factor)
            priors = [(kernel, KernelPrior.of(kernel, settings.priors)) for kernel in kernels]
            every = [x for pair in priors for x in candidates(data, *pair, tau)]
            if effects:
                every += nonstationary_candidates(every, data, effects, settings.priors)
            for each in screen(every):
                model = sampler_of(each, settings)
                yield each.spec.name, 1, partial(fit_conditional, each, model)

    cancelled, lengths = Event(), (settings.chains, settings.draws, settings.tune)
    futures: dict[str, Future[Any]] = {}
    bar = progress(progressbar, "Sampling", len(specs))
    # One BLAS thread: the sampler's own threads want the cores.
    # Libraries change the warning filters for a moment, and two threads can leave them changed.
    with catch_warnings(), threadpool_limits(1), bar as advance, ThreadPoolExecutor(cores) as pool:
        try:
            # What has much to sample for each compilation goes first, to keep the cores busy.
            own = conditional() if sample.columns == 2 else regressions() if kernels else ()
            for name, threads, job in chain(geometric(specs[:1]), own, geometric(specs[1:])):
                run = Run(*lengths, settings.seed_for(name), threads, cancelled=cancelled)
                advance(advance=0, total=len(futures.keys() | {name, *(x.name for x in specs)}))
                futures[name] = pool.submit(job, run=run, settings=settings)
                futures[name].add_done_callback(lambda _: advance())
            for future in as_completed(futures.values()):
                future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
    parts = {spec.name: futures.pop(spec.name).result() for spec in specs}
    return parts, {name: future.result() for name, future in futures.items()}


def compiled(spec: PartSpec, priors: Priors) -> Compiled:
    """The part's sampler, from this process's memory, from disk, or compiled now."""
    half = "star density" if spec.kind == "star" else "radial model"
    law = "Beta" if spec.columns == 2 else "Dirichlet"
    label = f"the {spec.gauge.name} {half}" if spec.gauge else f"the {law} mixture"
    recipe = spec.gauge, spec.columns, chosen(spec.kind, spec.gauge, priors, spec.columns)
    return compile_once(recipe, lambda: table_model(spec, priors), label)
