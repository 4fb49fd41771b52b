"""What the chains found, as a dataset and as tables."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from toolkit._core import MU0_H_M, FloatArray
from toolkit.engine import Executor
from toolkit.methods.lithosphere._column import mantle_state
from toolkit.methods.lithosphere._fit.chains import Draws, spread_draws
from toolkit.methods.lithosphere._fit.curves import vs_changes
from toolkit.methods.lithosphere._fit.grid import CRUST_LAYERS
from toolkit.methods.lithosphere._fit.impedances import distortion_matrices
from toolkit.methods.lithosphere._fit.problem import Fitted, Problem
from toolkit.methods.lithosphere._saved import BANDS, CURVES_FILE, MODEL_FILE, MT_FILE, SITES_FILE
from toolkit.methods.mt2d import centres
from toolkit.tables import write_netcdf, write_table, write_vtk

_FIELD_DRAWS = 400
_CONDUCTOR = 3.0  # times what temperature gives
_COMPONENTS = ("xx", "xy", "yx", "yy", "tx", "ty")
_MAP, _VOLUME = ("northing_km", "easting_km"), ("depth_km", "northing_km", "easting_km")


class Results:
    """The posterior's quantiles, and the fit of the best model by a full solution."""

    def __init__(self, problem: Problem, best: Fitted, draws: Draws, executor: Executor) -> None:
        self.problem, self.best, self.draws = problem, best, draws
        self.dataset = self._dataset()
        fit, position = problem.impedances, best.position[None]
        self.mt_residuals = np.empty((0, 0))
        if problem.settings.use_mt:
            (transfer,) = problem.respond(problem.model.conductivity(position), executor)
            distortion = fit.best_distortion(transfer, best.mt_scale)
            self.mt_residuals = fit.residuals(transfer, distortion)
            self._distortion = distortion_matrices(distortion)
            self._response = self._distortion @ transfer
        self.curve_residuals = (
            problem.curves.residuals(position)[0][0] if problem.curves else np.empty(0)
        )

    @property
    def site_columns(self) -> np.ndarray:
        return self.problem.grid.columns_at(*self.problem.data.sites_km)

    @property
    def site_rms(self) -> FloatArray:
        """That of each site's MT."""
        return np.sqrt(
            (self.mt_residuals**2).sum(axis=1) / self.problem.impedances.counts.sum(axis=1)
        )

    def write(self, summary_path: Path, summary: Mapping[str, Any]) -> None:
        """Write the summary, and every other file beside it."""
        folder, grid, synthetic = summary_path.parent, self.problem.grid, summary["synthetic"]
        summary_path.write_text(
            json.dumps(summary, indent=1, ensure_ascii=False), "utf-8", "replace"
        )
        title = "Thermal lithosphere" + " (synthetic data)" * synthetic
        dataset = self.dataset.assign_attrs(title=title, synthetic=int(synthetic))
        write_netcdf(folder / MODEL_FILE, {"/": dataset})
        volumes = {str(name): own.values for name, own in dataset.items() if own.dims == _VOLUME}
        edges_m = (1e3 * grid.depths_km, 1e3 * grid.north_km, 1e3 * grid.east_km)
        write_vtk(folder / "model.vtk", edges_m, volumes, title)
        write_table(folder / SITES_FILE, self._sites(), 7)
        if self.mt_residuals.size:
            write_table(folder / MT_FILE, self._mt_fit(), 6)
        if self.curve_residuals.size:
            write_table(folder / CURVES_FILE, self._curve_fit(), 6)

    def _dataset(self) -> xr.Dataset:
        problem, model, grid = self.problem, self.problem.model, self.problem.grid
        every = self.draws.values.reshape(-1, model.size)
        some, depths_km = spread_draws(every, _FIELD_DRAWS), centres(grid.depths_km)
        bands = np.percentile(model.bounded("lab", every), (10, 50, 90), axis=0)
        maps = dict(zip(BANDS, bands, strict=True))
        maps["lab_km_best"] = model.bounded("lab", self.best.position[None])[0]
        maps["lab_band_share"] = (bands[2] - bands[0]) / (0.8 * np.ptp(model.limits["lab"]))
        moho_km, crust_vs = (model.bounded(name, some)[:, None] for name in ("moho", "crust_vs"))
        maps["moho_km"] = np.median(moho_km[:, 0], axis=0)
        state = mantle_state(model.bounded("lab", some)[:, None], depths_km[:, None])
        if "mantle_vs" in model.parts:
            changes = vs_changes(depths_km, problem.settings.mantle_vs_error_percent)
            state["vs_km_s"] *= np.exp(some[:, model.parts["mantle_vs"]] @ changes)[..., None]
        conductivity = model.conductivity(some)[:, :-1]
        fields = {
            "temperature_c": state["temperature_c"],
            "resistivity_ohm_m": 1 / conductivity,
            "vs_km_s": np.where(depths_km[:, None] < moho_km, crust_vs, state["vs_km_s"]),
        }
        volumes: dict[str, FloatArray] = {}
        for name, values in fields.items():
            names = (f"{name}_p10", name, f"{name}_p90")
            volumes |= dict(zip(names, np.percentile(values, (10, 50, 90), axis=0), strict=True))
        excess = conductivity[:, CRUST_LAYERS:] / model.thermal(some)[0]
        chances = (excess > _CONDUCTOR).mean(axis=0)
        volumes["conductor_probability"] = np.pad(chances, ((CRUST_LAYERS, 0), (0, 0)))
        longitude, latitude = problem.data.plane.locate(*grid.centres_km)
        centre = problem.data.plane.centre
        return xr.Dataset(
            {name: (_MAP, values.reshape(grid.shape)) for name, values in maps.items()}
            | {
                name: (_VOLUME, values.reshape(-1, *grid.shape)) for name, values in volumes.items()
            },
            {
                "depth_km": depths_km,
                "northing_km": centres(grid.north_km),
                "easting_km": centres(grid.east_km),
                "top_km": ("depth_km", grid.depths_km[:-1]),
                "bottom_km": ("depth_km", grid.depths_km[1:]),
                "longitude": (_MAP, longitude.reshape(grid.shape)),
                "latitude": (_MAP, latitude.reshape(grid.shape)),
            },
            {
                "column_km": grid.width_km,
                "projection": f"+proj=aeqd +lat_0={centre.latitude_deg:.6f} "
                f"+lon_0={centre.longitude_deg:.6f} +ellps=WGS84 +units=km",
                "centre_latitude": centre.latitude_deg,
                "centre_longitude": centre.longitude_deg,
            },
        )

    def _sites(self) -> dict[str, Any]:
        data = self.problem.data
        longitude, latitude = data.plane.locate(*data.sites_km)
        table = {
            "site": data.names,
            **{
                name: self.dataset[name].values.ravel()[self.site_columns].round(1)
                for name in BANDS
            },
            "latitude": latitude,
            "longitude": longitude,
            "northing_km": data.sites_km[0].round(2),
            "easting_km": data.sites_km[1].round(2),
        }
        if self.mt_residuals.size:
            table["mt_rms"] = self.site_rms.round(2)
            entries = self._distortion[:, :2, :2].reshape(-1, 4).T.round(3)
            table |= {
                f"distortion_{name}": own for name, own in zip(_COMPONENTS, entries, strict=False)
            }
        return table

    def _mt_fit(self) -> dict[str, Any]:
        """One row an element. Impedances are in ohms, on the model's own axes."""
        data, fit = self.problem.data, self.problem.impedances
        shape = (len(data.names), len(data.periods_s), 2 * fit.rows)
        site, period, component = np.nonzero(fit.counts.reshape(*shape, 2)[..., 0])
        residuals = self.mt_residuals.reshape(*shape, 2)[site, period, component]

        def of_impedances(values: FloatArray) -> list[float | None]:
            return [value if at < 4 else None for value, at in zip(values, component, strict=True)]

        where = (period, site, component // 2, component % 2)
        table: dict[str, Any] = {
            "site": np.array(data.names)[site],
            "period_s": data.periods_s[period],
            "component": np.array(_COMPONENTS)[component],
            "error": data.errors[where],
        }
        for prefix, values in (("", data.transfer[where]), ("model_", self._response[where])):
            rho_a = np.abs(values) ** 2 * table["period_s"] / (2 * np.pi * MU0_H_M)
            table[f"{prefix}real"], table[f"{prefix}imag"] = values.real, values.imag
            table[f"{prefix}rho_a_ohm_m"] = of_impedances(rho_a)
            table[f"{prefix}phase_deg"] = of_impedances(np.angle(values, deg=True))
        return table | {"residual_1": -residuals[:, 0], "residual_2": -residuals[:, 1]}

    def _curve_fit(self) -> dict[str, Any]:
        curves = self.problem.data.curves
        counts = [len(each.curve.periods_s) for each in curves]
        table = {"curve": np.repeat([each.name for each in curves], counts)}
        for key in ("wave", "kind"):
            table[key] = np.repeat([getattr(each.curve, key) for each in curves], counts)
        for key in ("periods_s", "velocity_km_s", "velocity_err_km_s"):
            column = key.replace("periods", "period")
            table[column] = np.concatenate([getattr(each.curve, key) for each in curves])
        misses = self.curve_residuals * table["velocity_err_km_s"] / table["velocity_km_s"]
        model = table["velocity_km_s"] * np.exp(misses)
        return table | {"model_velocity_km_s": model, "residual": -self.curve_residuals}
