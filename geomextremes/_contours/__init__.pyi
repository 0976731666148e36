from .contour import KINDS as KINDS, Contour as Contour
from .responses import ResponseLevels as ResponseLevels, checked_response as checked_response
from .tracing import Question as Question, check_period as check_period
from .weighted import Response as Response
