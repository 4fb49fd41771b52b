"""What is expected of the ground: it changes gradually with depth, but for a few sharp steps.

The prior is Gaussian and diagonal in its own coordinates, which are each property's value in the
first layer and its steps from there on, and the other parameters' offsets from their references.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from toolkit._core import BoolArray, FloatArray
from toolkit.layered._data_set import LAYER_QUANTITIES, RESISTIVITY, THICKNESS, VP_VS, VS
from toolkit.layered._space import ModelSpace

# Standard deviations in ln units. A sharp step's grows with the range that the ground spans.
_LEAST_SHARP = {RESISTIVITY: 2.3, VS: 0.2, VP_VS: 0.15}
_SHARP_SHARE = 0.4
_LEVELS = {RESISTIVITY: 10.0, VS: 3.0, VP_VS: 0.3}
_THICKNESS = 0.8
_NUISANCE_SHARE = 1 / 8  # of its range
GRADUAL_SHARES = np.geomspace(0.004, 0.5, 8)  # of a sharp step, from blocky to smooth ground
# In χ², on top of what the evidence itself charges for a free parameter.
_INTERFACE_COST, _STEP_COSTS = 2.5, {RESISTIVITY: 1.6, VS: 0.7, VP_VS: 3.0}
# Vs seldom falls with depth, so a marked fall needs a sharp step, for which the data must pay.
_GRADUAL_FALL, _SHARP_FALL = 0.15, 0.6  # as shares of a rise
_FORBIDDEN_FALL = 1e-3


@dataclass(frozen=True, eq=False)
class Structure:
    """Which steps are sharp, as (properties, interfaces), and how large the others are."""

    sharp: BoolArray
    grades: tuple[int, ...]  # for each property, a place in GRADUAL_SHARES

    def neighbours(self) -> list["Structure"]:
        """List the structures that differ in one step, one interface or one grade."""
        properties, interfaces = self.sharp.shape
        changed, singles = [], np.eye(properties, dtype=bool)
        for at in range(interfaces):
            here = self.sharp[:, at]
            columns = list(here ^ singles)
            columns += [~here] * bool(properties > 1 and here.all() == here.any())
            for column in columns:
                changed.append(self.sharp.copy())
                changed[-1][:, at] = column
            if at and (here != self.sharp[:, at - 1]).any():
                changed.append(self.sharp.copy())
                changed[-1][:, [at - 1, at]] = self.sharp[:, [at, at - 1]]
        regraded = [
            Structure(self.sharp, (*self.grades[:row], grade, *self.grades[row + 1 :]))
            for row, grade in product(range(properties), range(len(GRADUAL_SHARES)))
            if grade != self.grades[row]
        ]
        return [Structure(sharp, self.grades) for sharp in changed] + regraded


class Prior:
    """The prior on one model space, scaled to the range that a first model spans."""

    def __init__(self, space: ModelSpace, first: FloatArray) -> None:
        self._space = space
        names = [name for name in space.blocks if name in LAYER_QUANTITIES and name != THICKNESS]
        self._blocks = [space.blocks[name] for name in names]
        places = np.arange(len(space.lower))
        self.steps = np.array([places[block][1:] for block in self._blocks])
        self._step_costs = np.array([[_STEP_COSTS[name]] for name in names])
        self._is_vs = np.array([[name == VS] for name in names])
        self.sharp_sizes = np.array(
            [
                [max(_LEAST_SHARP[name], _SHARP_SHARE * np.ptp(first[block]))]
                for name, block in zip(names, self._blocks, strict=True)
            ]
        )
        self._deviations = np.maximum(_NUISANCE_SHARE * (space.upper - space.lower), 1e-3)
        self._deviations[space.blocks[THICKNESS]] = _THICKNESS
        for name, block in zip(names, self._blocks, strict=True):
            self._deviations[block] = _LEVELS[name]
        self.matrix = np.eye(len(places))  # the derivatives of the coordinates by the position
        self.matrix[self.steps, self.steps - 1] = -1.0

    def coordinates(self, positions: FloatArray) -> FloatArray:
        """Return what the prior draws towards zero."""
        offsets = positions - self._space.reference
        offsets[..., self.steps] = positions[..., self.steps] - positions[..., self.steps - 1]
        return offsets

    def by_coordinates(self, jacobian: FloatArray) -> FloatArray:
        """Turn derivatives by the position into those by the coordinates."""
        turned = jacobian.copy()
        for block in self._blocks:
            turned[:, block] = np.cumsum(jacobian[:, block][:, ::-1], axis=1)[:, ::-1]
        return turned

    def costs(self, structures: list[Structure]) -> FloatArray:
        """Return −2 ln probability. A step is likelier where another property has one."""
        sharp = np.array([each.sharp for each in structures])
        interfaces = sharp.any(axis=1).sum(axis=1)
        return _INTERFACE_COST * interfaces + (sharp * self._step_costs).sum(axis=(1, 2))

    def precisions(self, structures: list[Structure]) -> FloatArray:
        """Return 1/variance of each coordinate as (2, structures, coordinates): rising, falling."""
        sharp = np.array([each.sharp for each in structures])
        shares = GRADUAL_SHARES[np.array([each.grades for each in structures])]
        rising = self.sharp_sizes * np.where(sharp, 1.0, shares[..., None])
        falling = rising * np.where(self._is_vs, np.where(sharp, _SHARP_FALL, _GRADUAL_FALL), 1.0)
        if self._space.vs_increases:
            falling = np.where(self._is_vs, np.minimum(falling, _FORBIDDEN_FALL), falling)
        deviations = np.tile(self._deviations, (2, len(structures), 1))
        deviations[..., self.steps] = rising, falling
        return deviations**-2.0
