from .plan import (
    DEFAULT_ANGULAR as DEFAULT_ANGULAR,
    DEFAULT_DRIFT as DEFAULT_DRIFT,
    DEFAULT_RADIAL as DEFAULT_RADIAL,
    DEFAULT_TAU as DEFAULT_TAU,
    DEFAULT_WEIGHTS as DEFAULT_WEIGHTS,
    ModelPlan as ModelPlan,
    Selection as Selection,
    Selectors as Selectors,
)
from .weights import MAX_ROWS as MAX_ROWS, METHODS as METHODS, model_weights as model_weights
