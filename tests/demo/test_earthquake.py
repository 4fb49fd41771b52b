import numpy as np
import obspy

from toolkit.demo._earthquake import simulate_earthquake


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_seed_gives_the_same_marked_files_in_counts(tmp_path):
    for name in "ab":
        simulate_earthquake(tmp_path / name, seed=4)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    inventory = obspy.read_inventory(tmp_path / "a/stations/biga.xml")
    assert "nominal" in inventory[0].description and "Synthetic" in inventory[0].description
    assert len({station[0].response.get_paz().poles[0] for station in inventory[0]}) == 5
    stream = obspy.read(tmp_path / "a/raw/seismic/norcia-2016/*.mseed")
    assert all(trace.data.dtype == np.int32 and 1e4 < trace.data.max() < 2**23 for trace in stream)
