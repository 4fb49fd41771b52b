from ._data_kind import TDEM_FILES as TDEM_FILES
from ._data_kind import TRANSIENTS as TRANSIENTS
from ._method import METHOD as METHOD
from ._response import tdem_response as tdem_response
from ._settings import TDEMSettings as TDEMSettings
