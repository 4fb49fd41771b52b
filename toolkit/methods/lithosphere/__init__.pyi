from ._blocks import mt_response_3d as mt_response_3d
from ._column import lithosphere_column as lithosphere_column
from ._method import METHOD as METHOD
from ._settings import LithosphereSettings as LithosphereSettings
from ._tasks.plan import MODEL as MODEL
