from .document import write_report as write_report
from .request import check_destination as check_destination
