"""Its data set. A reading weighs each layer's resistivity by exp(−depth/spacing)."""

import numpy as np

from toolkit.layered import (
    RESISTIVITY,
    THICKNESS,
    Axis,
    DataSet,
    Loader,
    Observations,
    Panel,
    Reach,
    read_columns,
)


class MeterData(DataSet):
    name, label, quantity = "meter", "toy meter", RESISTIVITY
    axis = Axis("spacing_m", "spacing", "m")

    def __init__(self, spacings_m, rho_ohm_m, errors_ohm_m):
        self.points, self.observed, self.errors = spacings_m, rho_ohm_m, errors_ohm_m

    def response(self, models):
        return self.linearise(models)[0]

    def linearise(self, models):
        rho, thickness_km = models[RESISTIVITY][:, None], models[THICKNESS][:, None]
        spacings_km = self.points[:, None] / 1000
        below = np.exp(-np.cumsum(thickness_km, axis=2) / spacings_km)
        shares = -np.diff(below, prepend=1.0, append=0.0) * rho
        by_depth = -below / spacings_km * np.diff(rho)
        by_thickness = np.cumsum(by_depth[..., ::-1], axis=2)[..., ::-1] * thickness_km
        return shares.sum(axis=2), {THICKNESS: by_thickness, RESISTIVITY: shares}

    def reach(self):
        return Reach((self.points[0] / 1000, self.points[-1] / 1000), (1.0, 1e4), 100.0)

    def panels(self):
        return [Panel("rho_ohm_m", "rho_err_ohm_m", "ρ (Ω·m)", self.observed, self.errors, True)]


class MeterLoader(Loader):
    def read(self, path, settings):
        return [Observations(read_columns(path, ["spacing_m", "rho_ohm_m"]))]

    def build(self, value, settings, others):
        spacings_m, rho_ohm_m = value
        return [MeterData(spacings_m, rho_ohm_m, settings.meter_error_percent / 100 * rho_ohm_m)]

    def restore(self, table, details, settings):
        return MeterData(*read_columns(table, ["spacing_m", "rho_ohm_m", "rho_err_ohm_m"]))
