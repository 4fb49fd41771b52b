"""From earthquake and magnetotelluric recordings to a joint crustal model."""

from toolkit._core import ToolkitError

__version__ = "0.2.0"
__all__ = ["ToolkitError", "__version__"]
