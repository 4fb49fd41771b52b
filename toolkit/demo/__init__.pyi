from ._install import prepare_demo as prepare_demo
