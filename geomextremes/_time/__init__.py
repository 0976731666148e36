"""The time axis: calendars, schedules, cycles, serial dependence and trends."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
