"""The recommended model: the earth for which the data give the most evidence."""
