"""Mesa agents with private costs, their behaviours, and the search for a best misreport."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
