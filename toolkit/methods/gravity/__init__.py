"""Gravity, from the meter to a density model; also simple magnetic and self-potential bodies."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
