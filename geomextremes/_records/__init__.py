"""From a table, an array, a dataset or a file to two clean numeric columns."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
