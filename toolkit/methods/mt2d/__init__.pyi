from ._blocks import mt_response_2d as mt_response_2d
from ._method import METHOD as METHOD
from ._settings import MODES as MODES
from ._settings import MT2DSettings as MT2DSettings
from ._tasks.facts import SECTIONS as SECTIONS
from ._tasks.facts import SectionFacts as SectionFacts
from ._tasks.loose import loose_profile as loose_profile
