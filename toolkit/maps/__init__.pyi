from ._settings import MapSettings as MapSettings
