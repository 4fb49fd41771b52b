"""3-D MT and surface waves: the thermal lithosphere under an array, with its posterior."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
