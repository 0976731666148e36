"""Joint extremes by geometric (limit-set) models, sampled with NUTS and averaged."""

__version__ = "0.1.0"
