from .choices import Choice as Choice, choose as choose, margin_parameters as margin_parameters
from .egpd import EGPDMixture as EGPDMixture, ExtendedLaw as ExtendedLaw
from .egpd_models import egpd_mixture_model as egpd_mixture_model, egpd_model as egpd_model
from .estimation import as_exponential as as_exponential, fit_margin as fit_margin
from .known import ExponentialLaw as ExponentialLaw, ScipyLaw as ScipyLaw
from .margin import Law as Law, Margin as Margin
from .readings import Readings as Readings
from .semiparametric import Semiparametric as Semiparametric, SplicedLaw as SplicedLaw
from .spikes import find_spikes as find_spikes
from .ties import couple_ties as couple_ties
