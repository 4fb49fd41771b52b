from ._method import METHOD as METHOD
from ._process.p_wave import p_arrival as p_arrival
from ._synthesis import receiver_function as receiver_function
