"""The tables of survey.toml."""

from pydantic import Field

from toolkit._core import Settings
from toolkit.interpretation import InterpretationSettings, ProfileSettings
from toolkit.layered import InversionSettings, ModelSettings
from toolkit.maps import MapSettings
from toolkit.methods.earthquakes import FetchSettings, PathSettings, SeismicSettings
from toolkit.methods.mt import MTSettings, SiteSettings
from toolkit.methods.mt_series import TimeSeriesSettings


class SurveyConfig(Settings):
    """The whole of survey.toml. Every key has a default."""

    name: str = Field(default="Survey", description="The title of the maps and the report.")
    synthetic: bool = Field(
        default=False, description="Mark every result as made from simulated data."
    )
    seismic: SeismicSettings = Field(
        default_factory=SeismicSettings,
        description="Measuring dispersion curves from earthquake records.",
    )
    paths: dict[str, PathSettings] = Field(
        default_factory=dict, description="A path combines the curves of several station pairs."
    )
    fetch: FetchSettings = Field(
        default_factory=FetchSettings, description="What `toolkit fetch` downloads."
    )
    mt: MTSettings = Field(
        default_factory=MTSettings, description="Making soundings from MT transfer functions."
    )
    time_series: TimeSeriesSettings = Field(
        default_factory=TimeSeriesSettings, description="Estimating impedances from MT time series."
    )
    sites: dict[str, SiteSettings] = Field(
        default_factory=dict, description="Settings for one MT site."
    )
    inversion: InversionSettings = Field(
        default_factory=InversionSettings, description="The search, for every model."
    )
    models: dict[str, ModelSettings] = Field(
        default_factory=dict,
        description="One model. Any key of [inversion] may be repeated here. "
        "With no such table, each MT site takes the curve of its own name, or else the "
        "nearest path.",
    )
    profiles: dict[str, ProfileSettings] = Field(
        default_factory=dict, description="A section through MT sites."
    )
    interpretation: InterpretationSettings = Field(
        default_factory=InterpretationSettings, description="Finding zones in the models."
    )
    map: MapSettings = Field(default_factory=MapSettings, description="Maps and sections.")
