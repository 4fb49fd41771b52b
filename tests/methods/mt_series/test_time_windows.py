from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.methods.mt_series.metronix_sites import RATE_HZ, write_site
from tests.methods.mt_series.simulated_series import Earth, run_of
from tests.methods.mt_series.test_estimate import median_ratio, run
from toolkit._core.errors import ToolkitError
from toolkit.methods.mt_series._process.time_windows import within_windows
from toolkit.methods.mt_series._read.time_series import open_recording
from toolkit.methods.mt_series._settings import TimeSeriesSettings


def at(seconds):
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def test_windows_keep_exactly_their_samples():
    counting = run_of(np.tile(np.arange(1000.0), (4, 1)), rate_hz=4, start_s=100)
    parts, warnings = within_windows([counting], [(at(0), at(110)), (at(200.1), at(201))])
    first, second = (part.channels["ey"] for part in parts)
    assert (first.start_ns, first.sample_count, warnings) == (100 * 10**9, 40, [])
    assert second.start_ns == 200_250_000_000
    assert second.read(0, second.sample_count).tolist() == [401, 402, 403]


def test_what_the_windows_miss_is_named():
    runs = [run_of(np.zeros((4, 60))), run_of(np.zeros((4, 480)), rate_hz=8, start_s=600)]
    _, warnings = within_windows(runs, [(at(0), at(60)), (at(3600), at(7200))])
    assert "01:00:00 to 1970-01-01 02:00:00 UTC in [time_series] holds no data" in warnings[0]
    assert "the runs at 8 Hz lie outside" in warnings[1]
    with pytest.raises(ToolkitError, match="from 1970-01-01 00:00:00 to 1970-01-01 00:11:00 UTC"):
        within_windows(runs, [(at(3600), at(7200))])


def test_times_are_utc_unless_they_have_an_offset():
    settings = TimeSeriesSettings(windows={"A": ["1970-01-01T03:00+03:00", "1970-01-01 00:01"]})
    assert settings.windows == {"A": ((at(0), at(60)),)}


@pytest.mark.parametrize(
    ("windows", "advice"),
    [
        ("[0, 600]", "give a start and an end"),
        ("[22:00:00, 23:00:00]", "give a start and an end"),
        ("[]", "give a start and an end"),
        ("[2020-01-02T00:00:00, 2020-01-01T00:00:00]", "give the start first"),
        ('[["2020-01-01", "2020-01-03"], ["2020-01-02", "2020-01-04"]]', "overlap"),
    ],
)
def test_a_bad_window_is_explained(tmp_path, windows, advice):
    with pytest.raises(ToolkitError, match=f"line 2: .*{advice}"):
        run(tmp_path, f"[time_series.windows]\nA = {windows}")


def test_a_window_in_the_settings_leaves_a_bad_stretch_out(tmp_path):
    fields = Earth(2**15, RATE_HZ).fields(0.05)
    fields[:2, :24_000] *= 2
    write_site(tmp_path / "raw/mt/A", fields)
    files = tuple(path for path in (tmp_path / "raw/mt/A").rglob("*") if path.is_file())
    with open_recording(files, "A") as recording:
        start_s, end_s = (time_ns / 1e9 for time_ns in recording.runs[0].span_ns)
    run(tmp_path)
    assert median_ratio(tmp_path, "A") > 1.5
    window = f"[{at(start_s + 24_100 / RATE_HZ).isoformat()}, {at(end_s).isoformat()}]"
    assert not run(tmp_path, f"[time_series.windows]\nA = {window}").errors
    assert median_ratio(tmp_path, "A") == pytest.approx(1, abs=0.02)
