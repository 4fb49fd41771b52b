"""The tidal acceleration of the moon and the sun (Longman 1959)."""

import numpy as np
from numpy import arccos, arcsin, arctan2, cos, radians, sin

from toolkit._core import FloatArray

_EPOCH_S = -2209032000.0  # noon of 31 December 1899, in Unix time
_CENTURY_S = 36525 * 86400.0
_MOON_GM, _SUN_GM = 4.9028e12, 1.32712e20  # m³/s²
_MOON_M, _SUN_M = 3.84402e8, 1.495979e11
_MOON_ECCENTRICITY, _SUN_ECCENTRICITY, _MOTION_RATIO = 0.05490, 0.01673, 0.074804
_INCLINATION, _OBLIQUITY = radians(5.145), radians(23.44)
_ELASTIC_EARTH = 1.16  # the gravimetric factor


def tide_correction_mgal(
    time_s: FloatArray, latitude: FloatArray, longitude: FloatArray
) -> FloatArray:
    """Return what is added to a reading to take the tide out of it, at Unix times."""
    t, phi = (time_s - _EPOCH_S) / _CENTURY_S, radians(latitude)
    # Mean longitudes: the moon, its perigee, the sun, the moon's node, the sun's perigee.
    s = radians(270.436589 + 481267.890569 * t + 0.00198 * t**2)
    p = radians(334.329561 + 4069.034031 * t - 0.01032 * t**2)
    h = radians(279.696678 + 36000.768925 * t + 0.0003 * t**2)
    node = radians(259.183281 - 1934.142008 * t + 0.00208 * t**2)
    p_sun = radians(281.220833 + 1.719175 * t)
    e, m, i, w = _MOON_ECCENTRICITY, _MOTION_RATIO, _INCLINATION, _OBLIQUITY

    tilt = arccos(cos(w) * cos(i) - sin(w) * sin(i) * cos(node))  # of the orbit to the equator
    nu = arcsin(sin(i) * sin(node) / sin(tilt))
    alpha = arctan2(
        sin(w) * sin(node) / sin(tilt), cos(node) * cos(nu) + sin(node) * sin(nu) * cos(w)
    )
    moon = s - node + alpha + 2 * e * sin(s - p) + 1.25 * e**2 * sin(2 * (s - p))
    moon += 3.75 * m * e * sin(s - 2 * h + p) + 1.375 * m**2 * sin(2 * (s - h))
    sun = h + 2 * _SUN_ECCENTRICITY * sin(h - p_sun)
    meridian = radians(time_s % 86400 / 240 - 180 + longitude) + h

    def zenith_cosine(along: FloatArray, slant: FloatArray, hour: FloatArray) -> FloatArray:
        level = cos(slant / 2) ** 2 * cos(along - hour) + sin(slant / 2) ** 2 * cos(along + hour)
        return sin(phi) * sin(slant) * sin(along) + cos(phi) * level

    nearness = e * cos(s - p) + e**2 * cos(2 * (s - p)) + m**2 * cos(2 * (s - h))
    nearness += 1.875 * m * e * cos(s - 2 * h + p)
    moon_m = _MOON_M / (1 + nearness / (1 - e**2))
    sun_m = _SUN_M / (1 + _SUN_ECCENTRICITY * cos(h - p_sun))
    radius_m = 6378137 / np.sqrt(1 + 0.006738 * sin(phi) ** 2)
    lunar, solar = zenith_cosine(moon, tilt, meridian - nu), zenith_cosine(sun, w, meridian)
    pull = _MOON_GM * radius_m / moon_m**3 * (3 * lunar**2 - 1)
    pull += 1.5 * _MOON_GM * radius_m**2 / moon_m**4 * (5 * lunar**3 - 3 * lunar)
    pull += _SUN_GM * radius_m / sun_m**3 * (3 * solar**2 - 1)
    return 1e5 * _ELASTIC_EARTH * pull
