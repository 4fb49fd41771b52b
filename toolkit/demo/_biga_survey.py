"""Simulate the Biga survey: plain, or with all that its seismic stations can give."""

from pathlib import Path

from toolkit.demo._biga import MODEL_CRUSTS
from toolkit.demo._earthquake import simulate_earthquake
from toolkit.demo._mt_runs import simulate_mt
from toolkit.layered import write_model


def simulate_biga(survey_dir: Path, seed: int, *, horizontals: bool = False) -> None:
    """Write the stations, an earthquake, the MT runs and the true models."""
    simulate_earthquake(survey_dir, seed, horizontals=horizontals)
    simulate_mt(survey_dir, seed)
    (survey_dir / "raw/truth/models").mkdir(parents=True, exist_ok=True)
    for name, crust in MODEL_CRUSTS.items():
        write_model(survey_dir / f"raw/truth/models/{name}.csv", crust)


def simulate_seismic(survey_dir: Path, seed: int) -> None:
    """Write the same with Love waves, distant P waves and noise correlations."""
    from toolkit.demo._noise import simulate_noise
    from toolkit.demo._p_waves import simulate_p_waves

    simulate_biga(survey_dir, seed, horizontals=True)
    simulate_p_waves(survey_dir, seed)
    simulate_noise(survey_dir, seed)
