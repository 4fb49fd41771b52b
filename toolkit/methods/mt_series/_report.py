"""How the impedances were estimated, for the report."""

from collections.abc import Iterator

from toolkit._core import joined
from toolkit.contract import Cues, Harm, ReportPart, Sources
from toolkit.methods.mt_series._settings import TimeSeriesSettings

CUES: Cues = {
    Harm.BIAS: ("disagree on the row of", "periods speak for the one taken"),
    Harm.LIMIT: ("resistivity is too low there", "are single-site estimates", "was turned round"),
}
_WORKS = {
    "Gamble et al. 1979": "Gamble, T., Goubau, W. and Clarke, J. (1979). Error analysis for "
    "remote reference magnetotellurics. Geophysics 44, 959–968. doi:10.1190/1.1440988",
}


def report_part(sources: Sources) -> ReportPart:
    """Describe the estimate. The sites themselves are listed with the other MT sites."""
    estimated = [name for name, result in sources.results("impedances").items() if result.outputs]
    settings = sources.settings("time_series", TimeSeriesSettings)
    return ReportPart(
        cues=CUES, methods=list(_methods(estimated, settings)) if estimated else (), works=_WORKS
    )


def _methods(estimated: list[str], settings: TimeSeriesSettings) -> Iterator[str]:
    yield (
        f"Impedances at {joined(estimated)} were estimated from time series by robust regression."
    )
    remotes = settings.remote
    if pairs := [f"{remotes[name]} for {name}" for name in estimated if name in remotes]:
        yield f"The remote reference (Gamble et al. 1979) was {joined(pairs)}."
    if len(pairs) < len(estimated):
        yield (
            "With no remote reference, periods of a squared coherence under "
            f"{settings.min_coherence:g} were dropped."
        )
