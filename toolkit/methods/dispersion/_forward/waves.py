"""The phase or group velocities of one mode, and their derivatives, on a flat or round Earth."""

from dataclasses import dataclass

import numpy as np

from toolkit._core import FloatArray
from toolkit.methods.dispersion._forward.lanes import FINE_BRACKET, ROUGH_BRACKET
from toolkit.methods.dispersion._forward.love_sensitivity import love_sensitivities
from toolkit.methods.dispersion._forward.rayleigh_sensitivity import root_sensitivities
from toolkit.methods.dispersion._forward.roots import mode_roots

# Thickness, Vp, Vs and density, each as (models, layers). Vs = 0 on top of all of them is water.
Layers = tuple[FloatArray, FloatArray, FloatArray, FloatArray]

_EARTH_RADIUS_KM = 6371.0
_DEEPEST_KM = 0.9 * _EARTH_RADIUS_KM  # a search may try layers that reach past the centre
_DENSITY_EXPONENTS = {"love": 5.0, "rayleigh": 2.275}  # Biswas & Knopoff (1970), Biswas (1972)
_FREQUENCY_STEP = 1e-3


@dataclass(frozen=True)
class SurfaceWave:
    """What a curve measures. Its velocity is NaN where the mode is not trapped."""

    wave: str = "rayleigh"
    kind: str = "phase"
    mode: int = 0
    curved: bool = False
    rough: bool = False  # phase velocities a quarter sooner, mostly to 0.01 % and always to 0.2 %

    def velocities(self, layers: Layers, omegas: FloatArray) -> FloatArray:
        """Return velocities by model and frequency."""
        flat = self._flattened(layers)[0] if self.curved else layers
        if self.kind == "group":
            return self._solve(flat, omegas)[1]
        bracket = ROUGH_BRACKET if self.rough else FINE_BRACKET
        return mode_roots(*self._felt(flat), omegas, self.wave, self.mode, bracket)

    def linearise(self, layers: Layers, omegas: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return them with their (4, models, frequencies, layers) derivatives by ln `layers`."""
        flat, radii_km = self._flattened(layers) if self.curved else (layers, None)
        velocity, group, derivatives = self._solve(flat, omegas)
        if self.kind == "group":
            # Rodi et al. (1975): group kernels follow from phase kernels at nearby frequencies.
            ratio = (group / velocity)[..., None]
            above = self._solve(flat, omegas * np.exp(_FREQUENCY_STEP))[2]
            above -= self._solve(flat, omegas * np.exp(-_FREQUENCY_STEP))[2]
            derivatives *= ratio * (2.0 - ratio)
            derivatives += ratio**2 / (2.0 * _FREQUENCY_STEP) * above
            velocity = group
        if radii_km is not None:
            # A layer that thickens lowers its own middle by half, and all the deeper ones in full.
            by_depth = derivatives[:3].sum(axis=0) - _DENSITY_EXPONENTS[self.wave] * derivatives[3]
            by_depth /= radii_km[:, None, :]
            deeper = np.cumsum(by_depth[..., :0:-1], axis=-1)[..., ::-1]
            derivatives[0, ..., :-1] += (deeper + 0.5 * by_depth[..., :-1]) * layers[0][:, None, :]
        return velocity, derivatives

    def _flattened(self, layers: Layers) -> tuple[Layers, FloatArray]:
        """Map shells to flat layers by the radius of their middle, or of the half-space's top."""
        thickness, vp, vs, density = layers
        depths_km = np.zeros_like(vs)
        np.cumsum(thickness, axis=1, out=depths_km[:, 1:])
        depths_km[:, :-1] += 0.5 * thickness
        radii_km = _EARTH_RADIUS_KM - np.minimum(depths_km, _DEEPEST_KM)
        stretch = _EARTH_RADIUS_KM / radii_km
        lighter = density * stretch ** -_DENSITY_EXPONENTS[self.wave]
        return (thickness * stretch[:, :-1], vp * stretch, vs * stretch, lighter), radii_km

    def _felt(self, layers: Layers) -> Layers:
        """Leave out the water for a Love wave, which does not enter it."""
        if self.wave != "love" or layers[2][:, 0].all():
            return layers
        thickness, vp, vs, density = (np.ascontiguousarray(values[:, 1:]) for values in layers)
        return thickness, vp, vs, density

    def _solve(
        self, layers: Layers, omegas: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the phase and group velocities, and the derivatives of the former."""
        thickness, vp, vs, density = felt = self._felt(layers)
        phase = mode_roots(*felt, omegas, self.wave, self.mode)
        if self.wave == "love":
            derivatives = love_sensitivities(thickness, vs, density, omegas, phase)
        else:
            derivatives = root_sensitivities(thickness, vp, vs, density, omegas, phase)
        if felt is not layers:
            derivatives = np.insert(derivatives, 0, 0.0, axis=-1)
        # Raising the frequency is the same as thickening every layer, so dc/dlnω = Σ dc/dln h.
        group = phase / (1.0 - derivatives[0, ..., :-1].sum(axis=-1) / phase)
        return phase, group, derivatives
