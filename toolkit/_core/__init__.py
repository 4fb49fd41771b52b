"""What every layer shares: the data types, the error type and the base of all settings."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
