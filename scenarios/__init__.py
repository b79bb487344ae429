"""Studies: how one is specified, how it runs, and what it leaves. The paper's claims."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
