from ._settings import TimeSeriesSettings as TimeSeriesSettings
