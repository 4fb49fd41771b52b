from ._data_kind import DC_FILES as DC_FILES
from ._method import METHOD as METHOD
from ._read import looks_like_dc as looks_like_dc
from ._response import dc_response as dc_response
from ._settings import DCSettings as DCSettings
