from ._facts import Shift as Shift
from ._method import METHOD as METHOD
from ._plan import fit_values as fit_values
from ._settings import StaticShiftSettings as StaticShiftSettings
from ._tasks import shift_files as shift_files
