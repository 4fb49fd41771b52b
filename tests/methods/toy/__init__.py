"""A whole method in small: a meter that reads the mean resistivity down to about its spacing.

tests/methods/test_new_method.py copies this folder to toolkit/methods/toy/.
"""

from toolkit.methods.toy._method import METHOD

__all__ = ["METHOD"]
