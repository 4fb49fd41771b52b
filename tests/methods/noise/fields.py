"""Noise over known crusts. The true velocities are disba's."""

import numpy as np
from disba import GroupDispersion, PhaseDispersion

from toolkit._core import DispersionCurve, Location, point_along
from toolkit.methods.noise._simulate import NoiseField

PERIODS_S = np.geomspace(1.5, 70, 60)
ORIGIN = Location(39.5, 26.5)
CRUST = [2, 10, 20], [2.7, 3.4, 3.8, 4.5]  # thicknesses and Vs


def true_curves(thickness_km, vs_km_s):
    """Return the curves by wave and kind."""
    vs = np.array(vs_km_s, dtype=float)
    model = np.array([*thickness_km, 1.0]), 1.75 * vs, vs, 0.56 * vs + 0.77
    curves = {}
    for kind, solver in (("phase", PhaseDispersion), ("group", GroupDispersion)):
        for wave in ("rayleigh", "love"):
            found = solver(*model, dc=0.002)(PERIODS_S, wave=wave)
            curves[wave, kind] = DispersionCurve(found.period, found.velocity, 0 * found.period)
    return curves


def field_of(curves, **options):
    return NoiseField(curves["rayleigh", "phase"], curves["love", "phase"], **options)


def two_stations(distance_km):
    return {"A": ORIGIN, "B": point_along((ORIGIN, Location(40.5, 28.5)), distance_km)}


def misses(picks, truth, distance_km):
    """Return the kept picks' departures: relative, in errors, and in cycles."""
    periods_s, velocity_km_s = picks.periods_s[picks.kept], picks.velocity_km_s[picks.kept]
    true_km_s = np.interp(np.log(periods_s), np.log(truth.periods_s), truth.velocity_km_s)
    return (
        velocity_km_s / true_km_s - 1,
        (velocity_km_s - true_km_s) / picks.velocity_err_km_s[picks.kept],
        distance_km / periods_s * (1 / velocity_km_s - 1 / true_km_s),
    )
