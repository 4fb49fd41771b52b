from ._fetch.search import fetch_earthquakes as fetch_earthquakes
from ._in_memory import EventInMemory as EventInMemory
from ._in_memory import measure_objects as measure_objects
from ._method import METHOD as METHOD
from ._process.conditioning import ramp as ramp
from ._process.geometry import bearing as bearing
from ._process.periods import periods_within as periods_within
from ._tasks.facts import EventFacts as EventFacts
