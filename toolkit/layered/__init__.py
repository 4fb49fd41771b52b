"""The 1-D joint inversion of any data sets, with its appraisals and its result folder."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
