"""The report's methods, written from the settings that were used, and their references."""

from collections.abc import Callable, Iterator, Mapping

from toolkit._core import counted, joined
from toolkit.contract import Sources
from toolkit.drawing import Chapter, Items, Paragraph
from toolkit.layered import SavedModel
from toolkit.report._references import references_for

_SOUNDINGS = {
    "determinant": "the determinant of the impedance (Berdichevsky et al. 1989)",
    "xy": "the xy impedance",
    "yx": "the yx impedance",
    "": "tables of apparent resistivity and phase",
}
_SWARMS = {
    "constriction": "a constriction factor (Clerc and Kennedy 2002)",
    "inertia": "an inertia weight (Shi and Eberhart 1998)",
    "hpso-tvac": "time-varying acceleration coefficients (Ratnaweera et al. 2004)",
}
_DENSITIES = {
    "berteussen": "0.32 Vp + 0.77 (Berteussen 1977)",
    "gardner": "given by Gardner's relation",
}
_BOUNDS = {
    "resistivity_ohm_m": ("resistivity", "Ω·m"),
    "vs_km_s": ("Vs", "km/s"),
    "thickness_km": ("thickness", "km"),
    "depth_km": ("the interfaces' depth", "km"),
}
_APPRAISALS = {
    "noise": "inverting again with added noise (Büyük et al. 2026)",
    "layers": "inverting again with other numbers of layers (Büyük et al. 2026)",
    "zone": "inverting again with a zone forbidden",
    "gauss-newton": "comparison with a Gauss–Newton inversion (Büyük et al. 2026)",
    "posterior": "Markov chain Monte Carlo sampling (after Manassero et al. 2021)",
}


def methods_chapters(sources: Sources) -> list[Chapter]:
    """Describe the stages that ran, and list the works that the description cites."""
    stages = (_dispersion, _magnetotellurics, _inversion, _interpretation)
    texts = [text for stage in stages if (text := " ".join(stage(sources)))]
    chapters = [Chapter("methods", "Methods", [Paragraph(text) for text in texts])]
    if references := references_for(" ".join(texts)):
        chapters.append(Chapter("references", "References", [Items(references)]))
    return chapters


def _dispersion(sources: Sources) -> Iterator[str]:
    settings = sources.config.seismic
    if events := sources.results("events"):
        response = (
            "after removal of the instrument responses"
            if settings.remove_response
            else "with the instruments taken as identical or already corrected"
        )
        yield (
            "Fundamental-mode Rayleigh phase velocities were sought at "
            f"{settings.periods_s[0]:g}–{settings.periods_s[1]:g} s in the vertical records of "
            f"{counted(len(events), 'earthquake')}, {response}."
        )
        own = [
            f"{path.max_azimuth_difference_deg:g}° for {name}"
            for name, path in sources.config.paths.items()
            if path.max_azimuth_difference_deg
        ]
        yield (
            "Stations whose azimuths from the epicentre differ by at most "
            f"{settings.max_azimuth_difference_deg:g}°{f' ({joined(own)})' if own else ''} were "
            "paired, and each pair was slant-stacked into the p–ω domain (McMechan and Yedlin "
            f"1981). A pick needed a signal-to-noise ratio of {settings.min_signal_to_noise:g} "
            f"and a spacing of {settings.min_spacing_wavelengths:g} wavelengths. The errors allow "
            f"for waves that arrive {settings.direction_error_deg:g}° off the great circle."
        )
        if settings.reference_curve:
            yield f"The curve in {settings.reference_curve} chose the 2π branch."
        if sources.results("path-curves"):
            yield "The pairs of each path were combined into one curve."
    if imported := sources.results("imported-curves"):
        yield f"The survey takes {counted(len(imported), 'dispersion curve')} from other sources."


def _magnetotellurics(sources: Sources) -> Iterator[str]:
    config = sources.config
    if estimated := [name for name, r in sources.results("impedances").items() if r.outputs]:
        yield (
            f"Impedances at {joined(estimated)} were estimated from time series by robust "
            "regression."
        )
        remotes = config.time_series.remote
        if pairs := [f"{remotes[name]} for {name}" for name in estimated if name in remotes]:
            yield f"The remote reference (Gamble et al. 1979) was {joined(pairs)}."
        if len(pairs) < len(estimated):
            yield (
                "With no remote reference, periods of a squared coherence under "
                f"{config.time_series.min_coherence:g} were dropped."
            )
    components = {
        name: r.outcome.facts["component"] for name, r in sources.results("sites").items()
    }
    yield from _for_each(
        {name: [f"Soundings come from {_SOUNDINGS.get(c, c)}."] for name, c in components.items()}
    )
    stated = [name for name in components if name in config.sites and config.sites[name].periods_s]
    if any(component for name, component in components.items() if name not in stated):
        yield (
            "Periods were selected where the phase tensor (Caldwell et al. 2004) has, within two "
            f"errors, a skew under {config.mt.max_skew_deg:g}° and an ellipticity under "
            f"{config.mt.max_ellipticity:g}, except at sites whose warnings state a looser rule."
        )
    if stated:
        yield f"The band was set by the user at {joined(stated)}."


def _inversion(sources: Sources) -> Iterator[str]:
    def describe(write: Callable[[SavedModel], Iterator[str]]) -> Iterator[str]:
        return _for_each({name: list(write(saved)) for name, saved in sources.models.items()})

    if sources.models:
        yield from describe(_data)
        layers = {name: [f"{s.setup.settings.layers}."] for name, s in sources.models.items()}
        counts = joined([text[:-1] for text in _for_each(layers)])
        yield f"The number of layers, with the half-space, was {counts}."
        for write in (_layers, _errors, _search):
            yield from describe(write)
        yield (
            "The model interpreted is the simplest: the smoothest member of the Pareto archive "
            "that fits each data set to a normalised RMS of 1 or, failing that, within the 95th "
            "percentile of χ². Depths of investigation come from its sensitivities."
        )


def _data(saved: SavedModel) -> Iterator[str]:
    settings = saved.setup.settings
    data = [f"MT {'phases' if settings.phase_only else 'soundings'}"]
    data = data * bool(saved.sounding) + (
        [f"Rayleigh {saved.curve.kind} velocities"] if saved.curve else []
    )
    if len(data) > 1:
        yield (
            f"{data[0]} and {data[1]} were inverted jointly, for a 1-D earth in which "
            "resistivity and Vs share their interfaces."
        )
    else:
        yield f"{data[0]} were inverted alone, for a 1-D earth."


def _layers(saved: SavedModel) -> Iterator[str]:
    settings = saved.setup.settings
    if settings.fixed_layers:
        yield "The thicknesses were fixed."
    absent = {"resistivity_ohm_m": not saved.sounding, "vs_km_s": not saved.curve}
    for key, (words, unit) in _BOUNDS.items():
        if (bound := getattr(settings, key)) is not None and not absent.get(key):
            span = f"{bound[0]:g}–{bound[1]:g}" if isinstance(bound, tuple) else f"{bound:g}"
            yield f"The search held {words} to {span} {unit}."
    if settings.layer:
        yield f"Single layers ({joined([*map(str, settings.layer)])}) had bounds of their own."
    if saved.sounding and settings.bostick_bounds:
        yield "The Bostick transform (Bostick 1977) bounded the resistivities."
    if saved.sounding and settings.static_shift:
        yield "A static shift was solved for."
    if saved.curve:
        law = settings.density_law
        density = _DENSITIES[law] if isinstance(law, str) else f"{law:g} g/cm³"
        yield f"Vp/Vs was {settings.vp_vs:.3g}, and density was {density}."
        if settings.vs_increases:
            yield "Vs was not allowed to fall with depth, which rules out any slow zone."


def _errors(saved: SavedModel) -> Iterator[str]:
    settings = saved.setup.settings
    if saved.sounding:
        rho = f"{settings.rho_error_floor_percent:g} % in apparent resistivity and "
        yield (
            f"MT errors were floored at {'' if settings.phase_only else rho}"
            f"{settings.phase_error_floor_deg:g}° in phase."
        )
    if saved.curve and settings.velocity_error_floor_percent:
        yield f"Velocity errors were floored at {settings.velocity_error_floor_percent:g} %."
    if saved.curve and settings.preset == "paper":
        yield "Velocity errors were floored at the scatter about a smooth curve."


def _search(saved: SavedModel) -> Iterator[str]:
    settings = saved.setup.settings
    objectives = "each data set's misfit" + " and the model's roughness" * settings.smoothing
    source = "Büyük and Karaman 2024" if settings.preset == "caprock" else "Büyük et al. 2026"
    yield (
        f"Pareto particle swarm optimisation (Coello Coello et al. 2004; {source}) minimised "
        f"{objectives}, in {counted(settings.trials, 'trial')} of {settings.particles} particles "
        f"and up to {counted(settings.iterations, 'iteration')}, with {_SWARMS[settings.swarm]}."
    )
    if settings.prior_model:
        yield f"The model {settings.prior_model} seeded {settings.prior_share:.0%} of each swarm."
    if settings.stop_at_rms:
        yield f"A swarm stopped at a normalised RMS of {settings.stop_at_rms:g}."
    if settings.stop_after_stagnant:
        yield f"A swarm stopped after {settings.stop_after_stagnant} iterations with no gain."
    if settings.refine:
        yield "Damped least squares then refined the front."


def _interpretation(sources: Sources) -> Iterator[str]:
    settings = sources.config.interpretation
    thresholds = {
        "resistivity": f"a factor of {settings.min_resistivity_ratio:g} in resistivity",
        "vs": f"{settings.min_vs_contrast_percent:g} % in Vs",
    }
    present = {key for name in sources.zones for key in sources.models[name].investigation_km}
    if used := [text for key, text in thresholds.items() if key in present]:
        yield (
            "A zone is a depth range, within the depth of investigation, that departs from the "
            f"ordinary rise with depth by at least {joined(used, 'or')}. Its top and base lie "
            "half-way through the change. A zone that the smoothest model allowed by the noise "
            "lacks is not listed."
        )
    kinds = {each.kind for appraisals in sources.appraisals.values() for each in appraisals}
    if tests := [text for kind, text in _APPRAISALS.items() if kind in kinds]:
        yield f"The models listed under Appraisals were tested by {joined(tests)}."


def _for_each(sentences: Mapping[str, list[str]]) -> Iterator[str]:
    """Give each sentence once, naming its models or sites unless it holds for all."""
    owners: dict[str, list[str]] = {}
    for name, own in sentences.items():
        for sentence in own:
            owners.setdefault(sentence, []).append(name)
    places = {text: sentences[names[0]].index(text) for text, names in owners.items()}
    for text in sorted(owners, key=places.__getitem__):
        names = owners[text]
        others = [name for name in sentences if name not in names]
        scope = f"all but {joined(others)}" if len(names) > len(others) + 2 else joined(names)
        yield f"{text[:-1]} ({scope})." if others else text
