from geomextremes._dependence.candidates import sample_part
from geomextremes._dependence.data import FitData
from geomextremes._dependence.geometric.sampling import geometric_candidate
from geomextremes._nuts.sampling import Run


def fit_part(spec, sample, settings):
    """One radial or angular part, on its own."""
    candidate = geometric_candidate(spec, FitData(sample, settings))
    run = Run(settings.chains, settings.draws, settings.tune, seed=1)
    return sample_part("geometric", candidate, candidate.compiled(), 1.0, run, settings.retries)
