from .arguments import in_column_order as in_column_order
from .crossings import Probe as Probe, farthest as farthest
from .outlines import Outline as Outline, outline_of as outline_of
from .regions import (
    AtLeast as AtLeast,
    Both as Both,
    Bounds as Bounds,
    Box as Box,
    Complement as Complement,
    Either as Either,
    Predicate as Predicate,
    Region as Region,
    RegionLike as RegionLike,
    Regions as Regions,
    Union as Union,
    as_region as as_region,
    boxes_in as boxes_in,
    everywhere as everywhere,
    functions_in as functions_in,
    intersection as intersection,
    named as named,
)
from .scale import Scale as Scale
from .searched import Searched as Searched
from .survey import Survey as Survey, survey_of as survey_of
from .wording import describe as describe
