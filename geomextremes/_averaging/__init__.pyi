from .estimators import (
    CONDITIONAL_WEIGHTS as CONDITIONAL_WEIGHTS,
    DEFAULT_DRIFT as DEFAULT_DRIFT,
    RECOMMENDED as RECOMMENDED,
    estimator_named as estimator_named,
)
from .plan import ModelPlan as ModelPlan, Selection as Selection, Selectors as Selectors
from .weights import MAX_ROWS as MAX_ROWS, METHODS as METHODS, model_weights as model_weights
