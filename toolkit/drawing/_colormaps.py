"""Crameri's scientific colour maps."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap


def crameri_colormap(name: str) -> ListedColormap:
    """Read one map from cmcrameri, whose import would load pyplot and all its other maps."""
    package = find_spec("cmcrameri")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'cmcrameri'")
    return ListedColormap(np.loadtxt(Path(package.origin).parent / f"cmaps/{name}.txt"), name)
