from .checks.counts import count_chances as count_chances
from .checks.spikes import find_spikes as find_spikes
from .checks.zero import warn_of_zero as warn_of_zero
from .choices import (
    LAWS as LAWS,
    Choice as Choice,
    choose as choose,
    margin_parameters as margin_parameters,
)
from .distributions.egpd import EGPDMixture as EGPDMixture, ExtendedLaw as ExtendedLaw
from .distributions.egpd_models import (
    egpd_mixture_model as egpd_mixture_model,
    egpd_model as egpd_model,
)
from .distributions.known import ExponentialLaw as ExponentialLaw, ScipyLaw as ScipyLaw
from .distributions.ladder import Series as Series, rungs_of as rungs_of
from .distributions.semiparametric import (
    Semiparametric as Semiparametric,
    SplicedLaw as SplicedLaw,
    spliced_draws as spliced_draws,
)
from .distributions.tails import MIN_TAIL as MIN_TAIL, TailPrior as TailPrior
from .estimation import as_exponential as as_exponential, fit_margin as fit_margin
from .grids import Grid as Grid
from .margin import Law as Law, Margin as Margin
from .median import median_margin as median_margin, stratified as stratified
from .nonstationary.effects import CovariateEffects as CovariateEffects, like_rows as like_rows
from .nonstationary.maps import (
    ColumnEffects as ColumnEffects,
    Landmarks as Landmarks,
    NonstationaryLaw as NonstationaryLaw,
)
from .nonstationary.regressions import (
    BODY as BODY,
    DEGREES as DEGREES,
    PRIOR_DEGREES as PRIOR_DEGREES,
    TAIL as TAIL,
    TIE as TIE,
    MarginRegression as MarginRegression,
    bent_line as bent_line,
    body_law as body_law,
)
from .nonstationary.standardising import (
    check_effects_estimable as check_effects_estimable,
    first_landmarks as first_landmarks,
    standardise as standardise,
    tail_excess as tail_excess,
    tail_start as tail_start,
)
from .readings import Readings as Readings, Stated as Stated
from .ties import couple_ties as couple_ties
