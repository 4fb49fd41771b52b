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
    """Offer each site's table, corrected where its static shift is from the neighbours."""
    sites = {name: SiteFacts(**r.outcome.facts) for name, r in survey.results("sites").items()}
    corrected = {
        name: shift["table"]
        for result in survey.results("static-shift").values()
        for name, shift in result.outcome.facts["sites"].items()
        if shift["source"] == "median"  # beside TDEM, the model solves for the shift itself
    }
    return {n: Offer((corrected.get(n, site.table),), site.location) for n, site in sites.items()}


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
