"""One station's finished receiver function, of a crust of one layer."""

import numpy as np

from tests.methods.receiver_functions.crusts import function_of
from tests.methods.small_survey import start_survey
from toolkit.methods.receiver_functions._read.table import write_function


def simulate(root):
    folder = start_survey(root, "raw/receiver-functions")
    write_function(folder / "STA.csv", function_of(times_s=np.arange(-2, 20, 0.25), a=1.0))
