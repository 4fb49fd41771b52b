"""Settings of the MT analysis."""

from typing import Literal, Self

from pydantic import Field, model_validator

from toolkit._core import NonNegativeRange, Settings

Component = Literal["determinant", "xy", "yx"]
ImpedanceUnits = Literal["(mV/km)/nT", "ohm", "(V/m)/T"]
TimeSign = Literal["+", "-"]


class MTSettings(Settings):
    """The [mt] table."""

    component: Component = Field(
        "determinant", description='The sounding to invert: "determinant", "xy" or "yx".'
    )
    x_azimuth_deg: float | None = Field(
        None,
        ge=-360,
        le=360,
        description="Azimuth of the x axis for xy and yx. By default the file's own axes.",
    )
    max_skew_deg: float = Field(
        3.0, gt=0, le=45, description="A larger phase-tensor skew makes a period 3-D."
    )
    max_ellipticity: float = Field(
        0.1, gt=0, description="A larger phase-tensor ellipticity makes a period 2-D."
    )
    impedance_units: ImpedanceUnits | None = Field(
        None,
        description='The files\' units: "(mV/km)/nT", "ohm" or "(V/m)/T". '
        "By default they are judged from the files.",
    )
    time_sign: TimeSign | None = Field(
        None,
        description='The files follow exp(+iωt), "+", or exp(−iωt), "-". '
        "By default the sign is judged from the files.",
    )
    repair_polarity: bool = Field(
        True, description="Turn back impedances whose quadrants show a reversed sensor."
    )
    remove_distortion: bool = Field(
        False, description="Take galvanic distortion out of xy and yx, as 1-D periods show it."
    )


class SiteSettings(Settings):
    """A [sites.<name>] table."""

    latitude: float | None = Field(
        None, ge=-90, le=90, description="Degrees north, in place of the file's position."
    )
    longitude: float | None = Field(
        None, ge=-180, le=360, description="Degrees east, in place of the file's position."
    )
    elevation_m: float | None = Field(
        None, ge=-12_000, le=9_000, description="Height above sea level, in place of the file's."
    )
    periods_s: NonNegativeRange | None = Field(
        None, description="The band to select, in place of the one found from the phase tensor."
    )
    component: Component | None = Field(None, description="As in [mt], for this site.")
    x_azimuth_deg: float | None = Field(
        None, ge=-360, le=360, description="As in [mt], for this site."
    )
    impedance_units: ImpedanceUnits | None = Field(None, description="As in [mt], for this site.")
    time_sign: TimeSign | None = Field(None, description="As in [mt], for this site.")
    repair_polarity: bool | None = Field(None, description="As in [mt], for this site.")
    remove_distortion: bool | None = Field(None, description="As in [mt], for this site.")

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


# How to read an EDI file that we wrote ourselves.
AS_WRITTEN = {"mt": {"impedance_units": "(mV/km)/nT", "time_sign": "+", "repair_polarity": False}}
