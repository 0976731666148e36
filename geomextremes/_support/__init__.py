"""Small tools that every stage uses: warnings, progress, atomic writes, settings and priors."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
