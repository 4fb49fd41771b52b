from ._settings import MapSettings as MapSettings
from ._tasks.data_maps import location_of as location_of
from ._tasks.data_maps import segments_of as segments_of
