"""The demo's earthquake, at one pair of stations."""

from tests.methods.small_survey import start_survey
from toolkit.demo._earthquake import simulate_earthquake


def simulate(root):
    folder = start_survey(root, "raw/seismic/norcia", "[seismic]\nperiods_s = [10, 40]\n")
    simulate_earthquake(root, seed=1, name="norcia")
    for path in folder.glob("*.mseed"):
        if path.name.split(".")[1] not in ("BOZC", "DEMI"):
            path.unlink()
