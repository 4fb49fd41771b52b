"""One day of noise at two stations."""

from tests.methods.noise.fields import CRUST, field_of, true_curves, two_stations
from tests.methods.small_survey import start_survey
from toolkit.methods.noise._simulate import write_noise_days


def simulate(root):
    folder = start_survey(root, "raw/noise", "[noise]\nperiods_s = [4, 20]\n")
    field = field_of(true_curves(*CRUST), local_noise=0.3, interval_s=1.0)
    write_noise_days(folder, field, two_stations(60), range(1))
