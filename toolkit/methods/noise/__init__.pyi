from ._method import METHOD as METHOD
from ._simulate import NoiseField as NoiseField
from ._simulate import write_noise_correlations as write_noise_correlations
from ._tasks.facts import PairFacts as PairFacts
