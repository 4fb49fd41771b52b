"""Its table of survey.toml, and its keys of [inversion]."""

from pydantic import Field

from toolkit._core import Positive, Settings
from toolkit.layered import InversionSettings


class MeterSettings(Settings):
    ohm_m_per_count: Positive = Field(1.0, description="The meter's calibration")


class MeterFitSettings(InversionSettings):
    meter_error_percent: Positive = Field(3.0, description="The error of a reading")
