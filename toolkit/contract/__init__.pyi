from ._sources import DASH as DASH
from ._sources import MOST_UNFOLDED as MOST_UNFOLDED
from ._sources import Sources as Sources
from ._sources import anchor as anchor
from ._sources import chapter_if_any as chapter_if_any
from ._sources import without_empty_columns as without_empty_columns
