"""How `make docs` builds the manual. The site loads nothing from the network."""

import sys
from pathlib import Path

from toolkit import __version__

sys.path.insert(0, str(Path(__file__).parent))

project = "toolkit"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "_generated"]

myst_heading_anchors = 3
myst_enable_extensions = ["deflist"]
smartquotes = False  # it would turn a flag's two hyphens into a dash
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give types with shapes and units
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"toolkit {release}"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a browser cannot fetch the excerpts from a folder
html_use_index = False
html_domain_indices = False
