from ._method import METHOD as METHOD
