"""From earthquake and magnetotelluric recordings to a joint crustal model.

The public modules are `earthquakes`, `mt`, `forward` and `inversion`. Each loads when imported:
``from toolkit import earthquakes, mt``.
"""

from toolkit._core import ToolkitError

__version__ = "0.2.0"
__all__ = ["ToolkitError", "__version__"]
