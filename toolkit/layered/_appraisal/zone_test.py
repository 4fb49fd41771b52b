"""Whether the data need a zone: by replacing it, and by inverting again without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._core import BoolArray, FloatArray, ToolkitError
from toolkit.layered._data_set import THICKNESS, VP_VS, VS, DataSet, Models, by_quantity
from toolkit.layered._inversion import Inversion, find_front
from toolkit.layered._investigation import PROPERTY_NAMES, PROPERTY_WORDS, united
from toolkit.layered._problem import BALANCED_VS_WEIGHT
from toolkit.layered._profiles import middles_km, subdivide
from toolkit.layered._space import ModelSpace, nuisances_of

_NOTICEABLE_CHI2 = 4.0  # two errors, squared
_ROUGHNESS_ALLOWANCE = 1.25  # times that of the simplest model
_SPARE_STEPS = 0.05  # in decades, so that a flat model is not held to staying flat
_CLEAN_RMS = 0.5
_SAME_UNIT = 0.25  # of a contrast
_GRID_INTERFACES = 26
_CROWDED = 0.12  # in ln depth: a grid interface this near a zone's edge would only add a sliver


@dataclass(frozen=True, eq=False)
class DataGroup:
    """What is asked about a zone: one data set, or all that sense one property."""

    name: str
    label: str
    data_sets: tuple[DataSet, ...]

    @property
    def quantity(self) -> str:
        """The property that they sense."""
        return self.data_sets[0].quantity

    @property
    def size(self) -> int:
        """The number of their residuals."""
        return sum(data_set.size for data_set in self.data_sets)

    def chi2(self, misfits: FloatArray) -> FloatArray:
        """Sum (models, data sets) values of φ to each model's χ²."""
        return (misfits * [data_set.chi2_per_misfit for data_set in self.data_sets]).sum(axis=1)


def data_groups(data_sets: Sequence[DataSet]) -> list[DataGroup]:
    """List each data set, then those of one property together: they may need what none does."""
    groups = [DataGroup(each.name, each.label, (each,)) for each in data_sets]
    for name, own in by_quantity(data_sets).items():
        if len(own) > 1:
            label = f"combined {PROPERTY_WORDS[name]}"
            groups.append(DataGroup(f"all_{PROPERTY_NAMES[name]}", label, tuple(own)))
    return groups


@dataclass(frozen=True)
class Effect:
    """What replacing a zone does to one group's normalised RMS."""

    rms: float
    rms_replaced: float
    matters: bool

    @property
    def change_percent(self) -> float:
        """100 (φm − φo)/φo, on RMS misfits (Büyük et al. 2026, table 1)."""
        return 100.0 * (self.rms_replaced - self.rms) / max(self.rms, 1e-12)


@dataclass(frozen=True, eq=False)
class ZoneTest:
    """A model with a depth range replaced. Values are by quantity, and effects by group."""

    top_km: float
    base_km: float
    original: Models
    replaced: Models
    zone_values: dict[str, float]
    new_values: dict[str, float]
    effects: dict[str, Effect]


@dataclass(frozen=True, eq=False)
class Verdict:
    """What one group says once the other layers are free to make up for the zone."""

    required: bool | None  # None where the data are not fitted even with the zone
    however_rough: bool  # required even of models that are far rougher
    chi2_rise: float  # of the best fit without the zone, at equal roughness
    rms: float  # of that fit
    model: Models


def clearest_model(inversion: Inversion) -> str:
    """Name the model to test. With no recommended one, it is utopia for very clean data."""
    blurred = inversion.recommended is None and inversion.rms("utopia") < _CLEAN_RMS
    return "utopia" if blurred else inversion.preferred_name


def replacement_test(
    inversion: Inversion,
    top_km: float,
    base_km: float,
    replacements: Mapping[str, float | None],
    kind: str | None = None,
) -> ZoneTest:
    """Replace a depth range by given values, or for None by those of the unit above.

    The model is the one named `kind`, by default the one to interpret.
    """
    original = inversion.member(kind or inversion.preferred_name)
    replaced = subdivide(original, np.array([top_km, base_km]))
    inside = _within(replaced[THICKNESS][0], top_km, base_km)
    zone_values, new_values = {}, {}
    for name, value in replacements.items():
        if name not in original:
            raise ToolkitError(f"This model has no {name} to replace. Choose the other property.")
        if value is None and top_km == 0:
            raise ToolkitError(f"No unit lies above the surface. Give a value for {name}.")
        new_values[name] = value or _unit_above(original, name, top_km, base_km)
        zone_values[name] = _departure(original, name, top_km, base_km, new_values[name])
        replaced[name][0, inside] = new_values[name]
    effects = {
        g.name: _effect(g, original, replaced) for g in data_groups(inversion.problem.data_sets)
    }
    return ZoneTest(top_km, base_km, original, replaced, zone_values, new_values, effects)


def forbid_zone(inversion: Inversion, test: ZoneTest, group: DataGroup) -> Verdict:
    """Invert one group on fine layers, freely and with the zone held to its replacement.

    Thin, extreme layers beside a zone can mimic it, so the two are compared at equal roughness,
    a little above that of the simplest model. The zone is required if χ² then rises noticeably.
    """
    effect = test.effects[group.name]
    if not effect.matters:  # the replaced model itself does without the zone
        rise = (effect.rms_replaced**2 - effect.rms**2) * group.size
        return Verdict(False, False, rise, effect.rms_replaced, test.replaced)
    free_space = _fine_space(inversion, test, group)
    name, limits = group.quantity, free_space.limits[group.quantity].copy()
    inside = _within(free_space.limits[THICKNESS][1], test.top_km, test.base_km)
    value = test.new_values[name]
    if test.zone_values[name] <= value:
        limits[:, inside] = np.maximum(limits[:, inside], value)
        limits[0, inside] = value
    else:
        limits[:, inside] = np.minimum(limits[:, inside], value)
        limits[2, inside] = value
    setup = replace(
        inversion.setup,
        data_sets=group.data_sets,
        settings=inversion.setup.settings.model_copy(
            update={"preset": "default", "refine": True, "smoothing": True}
        ),
    )
    free = find_front(setup, free_space)
    held = find_front(setup, ModelSpace({**free_space.limits, name: limits}))
    return _verdict(group, free, held, _forced_steps(test, name))


def _forced_steps(test: ZoneTest, name: str) -> float:
    """Return the roughness that a replacement adds by being an anomaly itself."""
    below = _median(test.original, name, test.base_km, 1.5 * test.base_km)
    above = _median(test.original, name, test.top_km / 2, test.top_km)
    steps = np.diff(np.log10([above, test.new_values[name], below]))
    return (BALANCED_VS_WEIGHT if name == VS else 1.0) * float(
        np.abs(steps).sum() - abs(steps.sum())
    )


def _verdict(group: DataGroup, free: Inversion, held: Inversion, forced_steps: float) -> Verdict:
    simplest = free.costs(free.plainest_name)[-1]
    slack = (_SPARE_STEPS + forced_steps) / len(free.problem.step_matrix)
    allowed = max(_ROUGHNESS_ALLOWANCE * simplest + slack, held.front.costs[:, -1].min())
    free_chi2, held_chi2 = (
        np.where(costs[:, -1] <= allowed, group.chi2(costs[:, :-1]), np.inf)
        for costs in (free.front.costs, held.front.costs)
    )
    rise = float(held_chi2.min() - free_chi2.min())
    required = bool(rise > _NOTICEABLE_CHI2)
    return Verdict(
        required=required if free.fits else None,
        however_rough=required and free.fits and not held.fits,
        chi2_rise=rise,
        rms=float(np.sqrt(held_chi2.min() / group.size)),
        model=held.problem.space.decode(held.front.positions[[held_chi2.argmin()]]),
    )


def _fine_space(inversion: Inversion, test: ZoneTest, group: DataGroup) -> ModelSpace:
    """Fix fine layers, with interfaces at the zone's edges, within the model's overall bounds."""
    top_km, base_km = united(data_set.reach().depths_km for data_set in group.data_sets)
    edges_km = np.array([edge for edge in (test.top_km, test.base_km) if edge > 0])
    grid_km = np.geomspace(top_km / 2, 2 * base_km, _GRID_INTERFACES)
    apart = np.abs(np.log(grid_km[:, None] / edges_km)).min(axis=1) > _CROWDED
    thickness_km = np.diff(np.union1d(grid_km[apart], edges_km), prepend=0.0)
    saved = inversion.problem.space.limits
    lower, reference, upper = saved[group.quantity]
    column = [[lower.min()], [np.median(reference)], [upper.max()]]
    limits = {
        THICKNESS: np.tile(thickness_km, (3, 1)),
        group.quantity: np.tile(column, len(thickness_km) + 1),
    }
    if group.quantity == VS and VP_VS in saved:  # its bounds stay with the tested model's layers
        interfaces_km = np.cumsum(test.original[THICKNESS][0])
        limits[VP_VS] = saved[VP_VS][:, np.searchsorted(interfaces_km, middles_km(thickness_km))]
    return ModelSpace(limits | {name: saved[name] for name in nuisances_of(group.data_sets)})


def _effect(group: DataGroup, original: Models, replaced: Models) -> Effect:
    misfits = [[d.misfit(model)[0] for d in group.data_sets] for model in (original, replaced)]
    chi2 = group.chi2(np.array(misfits))
    rms, rms_replaced = np.sqrt(chi2 / group.size).tolist()
    return Effect(rms, rms_replaced, bool(chi2[1] - chi2[0] > _NOTICEABLE_CHI2))


def _within(thickness_km: FloatArray, top_km: float, base_km: float) -> BoolArray:
    depths_km = middles_km(thickness_km)
    return (depths_km > top_km) & (depths_km < base_km)


def _samples(model: Models, name: str, top_km: float, base_km: float) -> FloatArray:
    layers = np.searchsorted(np.cumsum(model[THICKNESS]), np.linspace(top_km, base_km, 103)[1:-1])
    return model[name][0, layers]


def _median(model: Models, name: str, top_km: float, base_km: float) -> float:
    return float(np.median(_samples(model, name, top_km, base_km)))


def _unit_above(model: Models, name: str, top_km: float, base_km: float) -> float:
    """Return the median up to half the depth, unless most of that belongs to the same low."""
    above = _median(model, name, top_km / 2, top_km)
    zone = _departure(model, name, top_km, base_km, above)
    host = _departure(model, name, top_km / 2, top_km, zone)
    return host if abs(np.log(above / zone)) < _SAME_UNIT * np.log(host / zone) else above


def _departure(model: Models, name: str, top_km: float, base_km: float, new: float) -> float:
    """Return the median of what a replacement changes, weighted by the change.

    The plain median of a range that is wider than its anomaly is that of the host rock.
    """
    values = np.sort(_samples(model, name, top_km, base_km))
    changes = np.cumsum(np.abs(np.log(values / new)))
    return float(values[np.searchsorted(changes, changes[-1] / 2)])
