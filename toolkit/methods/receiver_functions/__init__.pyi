from ._method import METHOD as METHOD
from ._synthesis import receiver_function as receiver_function
