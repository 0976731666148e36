"""NUTS on any PyMC model whose data are one matrix: compiled once, then given many data sets."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
