"""A toy kind of data, declared as a method would: a meter of the mean log resistivity near a depth.

Its noise is correlated, and its two halves each have an unknown gain unless they stand alone.
"""

from dataclasses import dataclass

import numpy as np

from toolkit.layered._data_kind import DataKind
from toolkit.layered._data_set import RESISTIVITY, THICKNESS, Axis, DataSet, Nuisance, Panel, Reach
from toolkit.layered._loader import Loader, Observations, read_columns
from toolkit.layered._settings import InversionSettings


@dataclass
class Readings:
    spacings_m: np.ndarray
    log_rho: np.ndarray


class MeterSettings(InversionSettings):
    meter_error: float = 0.03
    meter_reach_km: float = 1.0


class MeterData(DataSet):
    name, label, quantity = "meter", "meter", RESISTIVITY
    axis = Axis("spacing_m", "spacing", "m")

    def __init__(self, readings, error, gains):
        self.points, self.observed, self.gains = readings.spacings_m, readings.log_rho, gains
        self.errors = np.full(len(self.points), error)
        index = np.arange(len(self.points))
        self.covariance = error**2 * 0.5 ** np.abs(index[:, None] - index)
        variances, vectors = np.linalg.eigh(self.covariance)
        self.whitener = (vectors / np.sqrt(variances)).T[1:]  # one residual fewer than data
        self.halves = np.eye(2)[2 * index // len(index)]

    def nuisances(self):
        return {f"gain{self.suffix}": Nuisance((0.2, 5.0), count=2)} if self.gains else {}

    def response(self, models):
        return self.linearise(models)[0]

    def linearise(self, models):
        log_rho, spacings_km = np.log(models[RESISTIVITY]), self.points[:, None] / 1e3
        below = np.exp(-np.cumsum(models[THICKNESS], axis=1)[:, None] / spacings_km)
        weights = -np.diff(below, prepend=1.0, append=0.0)
        by_depth = -below / spacings_km * np.diff(log_rho)[:, None]
        by_thickness = np.cumsum(by_depth[..., ::-1], -1)[..., ::-1] * models[THICKNESS][:, None]
        response = (weights * log_rho[:, None]).sum(axis=2)
        derivatives = {THICKNESS: by_thickness, RESISTIVITY: weights}
        for name in self.nuisances().keys() & models.keys():
            response += np.log(models[name]) @ self.halves.T
            derivatives[name] = np.broadcast_to(self.halves, (*response.shape, 2))
        return response, derivatives

    def reach(self):
        return Reach((self.points[0] / 1e3, self.points[-1] / 1e3), (5.0, 1e6), 100.0)

    def panels(self):
        return [Panel("log_rho", "log_rho_err", "Mean ln ρ", self.observed, self.errors)]

    def details(self):
        return {"gains": self.gains}


class MeterLoader(Loader):
    def read(self, path, settings):
        return self.take(Readings(*read_columns(path, ["spacing_m", "log_rho"])))

    def take(self, value):
        return [Observations(value)] if isinstance(value, Readings) else []

    def build(self, value, settings, others):
        gains = any(each.key == "mt" for each in others) and value.spacings_m[-1] > 1e3
        return [MeterData(value, settings.meter_error, bool(gains))]

    def restore(self, table, details, settings):
        return MeterData(self.read(table, settings)[0].value, settings.meter_error, **details)


METERS = DataKind(
    key="meter",
    noun="meter",
    origin="meter",
    loader=f"{__name__}:MeterLoader",
    lister="",
    phases=(),
    settings=MeterSettings,
    presets={"paper": {"meter_error": 0.1}},
    reach_key="meter_reach_km",
)
