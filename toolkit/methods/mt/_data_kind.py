"""MT soundings as a kind of data in a layered model: their keys, and what a survey offers."""

from pydantic import Field

from toolkit._core import NonNegativeRange, Positive
from toolkit.engine import Survey
from toolkit.layered import DataKind, InversionSettings, Offer
from toolkit.methods.mt._tasks.facts import SiteFacts


class MTFitSettings(InversionSettings):
    """The keys that MT adds to [inversion]."""

    mt_periods_s: NonNegativeRange | None = Field(
        None, description="MT periods to invert; by default those chosen from the phase tensor"
    )
    rho_error_floor_percent: Positive = Field(5.0, description="Least error of resistivity")
    phase_error_floor_deg: Positive = Field(5.0, description="Least error of phase")
    phase_only: bool = Field(False, description="Fit the MT phase, not apparent resistivity")
    static_shift: bool = Field(False, description="Solve for a factor on apparent resistivity")
    bostick_bounds: bool = Field(False, description="Bound resistivity by the Bostick transform")


def list_sites(survey: Survey) -> dict[str, Offer]:
    """Offer each site's table."""
    sites = {name: SiteFacts(**r.outcome.facts) for name, r in survey.results("sites").items()}
    return {name: Offer((site.table,), site.location) for name, site in sites.items()}


SOUNDINGS = DataKind(
    key="mt",
    noun="MT site",
    origin="site in raw/mt/",
    loader="toolkit.methods.mt._load:SoundingLoader",
    lister=f"{__name__}:list_sites",
    phases=("impedances", "sites"),
    settings=MTFitSettings,
    presets={"caprock": {"phase_only": True, "bostick_bounds": True}},
    order=10,
    format_1_name="mt",
    format_1_role="site",
)
