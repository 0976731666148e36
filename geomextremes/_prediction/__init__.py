"""Importance sampling over the posterior: probabilities, periods, levels and simulation."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
