"""How the layered models were found, written from the settings that were used."""

from collections import Counter
from collections.abc import Callable, Iterator

from toolkit._core import counted, joined
from toolkit.contract import Sources, for_each
from toolkit.layered import SavedModel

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
WORKS = {
    "Berteussen 1977": "Berteussen, K. A. (1977). Moho depth determinations based on "
    "spectral-ratio analysis of NORSAR long-period P waves. Physics of the Earth and Planetary "
    "Interiors 15, 13–27. doi:10.1016/0031-9201(77)90006-1",
    "Büyük and Karaman 2024": "Büyük, E. and Karaman, A. (2024). Caprock integrity at "
    "Çanakkale-Tuzla hydrothermal system inferred from magnetotelluric modeling using particle "
    "swarm optimization. Geophysics 89, 119–129. doi:10.1190/geo2023-0192.1",
    "Büyük et al. 2026": "Büyük, E., Zor, E. and Tapırdamaz, M. C. (2026). Structural joint "
    "modeling of magnetotelluric data and Rayleigh wave dispersion curves using Pareto-based "
    "particle swarm optimization: an example to delineate the crustal structure of the "
    "southeastern part of the Biga Peninsula in western Anatolia. Nonlinear Processes in "
    "Geophysics 33, 267. doi:10.5194/npg-33-267-2026",
    "Clerc and Kennedy 2002": "Clerc, M. and Kennedy, J. (2002). The particle swarm: explosion, "
    "stability, and convergence in a multidimensional complex space. IEEE Transactions on "
    "Evolutionary Computation 6, 58–73. doi:10.1109/4235.985692",
    "Coello Coello et al. 2004": "Coello Coello, C. A., Pulido, G. T. and Lechuga, M. S. (2004). "
    "Handling multiple objectives with particle swarm optimization. IEEE Transactions on "
    "Evolutionary Computation 8, 256–279. doi:10.1109/TEVC.2004.826067",
    "MacKay 1992": "MacKay, D. J. C. (1992). Bayesian interpolation. Neural Computation 4, "
    "415–447. doi:10.1162/neco.1992.4.3.415",
    "Manassero et al. 2021": "Manassero, M. C., Afonso, J. C., Zyserman, F. I., Jones, A. G., "
    "Zlotnik, S. and Fomin, I. (2021). A reduced order approach for probabilistic inversions of "
    "3D magnetotelluric data II: joint inversion of MT and surface-wave data. Journal of "
    "Geophysical Research: Solid Earth 126, e2021JB021962. doi:10.1029/2021JB021962",
    "Ratnaweera et al. 2004": "Ratnaweera, A., Halgamuge, S. K. and Watson, H. C. (2004). "
    "Self-organizing hierarchical particle swarm optimizer with time-varying acceleration "
    "coefficients. IEEE Transactions on Evolutionary Computation 8, 240–255. "
    "doi:10.1109/TEVC.2004.826071",
    "Shi and Eberhart 1998": "Shi, Y. and Eberhart, R. (1998). A modified particle swarm "
    "optimizer. IEEE International Conference on Evolutionary Computation, Anchorage, 69–73.",
}


def inversion_text(sources: Sources) -> Iterator[str]:
    """Yield the sentences of its paragraph."""

    def describe(write: Callable[[SavedModel], Iterator[str]]) -> Iterator[str]:
        return for_each(
            {name: list(dict.fromkeys(write(saved))) for name, saved in sources.models.items()}
        )

    if sources.models:
        yield from describe(_data)
        layers = {name: [f"{s.setup.settings.layers}."] for name, s in sources.models.items()}
        counts = joined([text[:-1] for text in for_each(layers)])
        yield f"The number of layers, with the half-space, was {counts}."
        for write in (_layers, _errors, _search, _choice):
            yield from describe(write)
        yield "Depths of investigation come from that model's sensitivities and the errors used."


def _choice(saved: SavedModel) -> Iterator[str]:
    if "recommended" in saved.models:
        yield (
            "The model interpreted is the recommended one, for which the data give the most "
            "Bayesian evidence (MacKay 1992). The evidence chose its sharp steps, how smoothly it "
            "changes between them, and the noise of each curve as a multiple of its errors."
        )
    else:
        yield (
            "The model interpreted is the simplest: the smoothest member of the Pareto archive "
            "that fits each data set to a normalised RMS of 1 or, failing that, within the 95th "
            "percentile of χ²."
        )


def _data(saved: SavedModel) -> Iterator[str]:
    counts = Counter(data_set.wording().data for data_set in saved.setup.data_sets)
    data = joined([words + f" ({count} sets)" * (count > 1) for words, count in counts.items()])
    how = "jointly" if len(saved.setup.data_sets) > 1 else "alone"
    shared = " in which resistivity and Vs share their interfaces" * (
        len(saved.investigation_km) > 1
    )
    yield f"{data[0].upper()}{data[1:]} were inverted {how}, for a 1-D earth{shared}."


def _layers(saved: SavedModel) -> Iterator[str]:
    settings = saved.setup.settings
    if settings.fixed_layers:
        yield "The thicknesses were fixed."
    absent = {key: values is None for key, values in vars(saved.preferred).items()}
    for key, (words, unit) in _BOUNDS.items():
        if (bound := getattr(settings, key)) is not None and not absent.get(key):
            span = f"{bound[0]:g}–{bound[1]:g}" if isinstance(bound, tuple) else f"{bound:g}"
            yield f"The search held {words} to {span} {unit}."
    if settings.layer:
        yield f"Single layers ({joined([*map(str, settings.layer)])}) had bounds of their own."
    for data_set in saved.setup.data_sets:
        yield from data_set.wording().model
    if saved.preferred.vs_km_s is not None:
        law = settings.density_law
        density = _DENSITIES[law] if isinstance(law, str) else f"{law:g} g/cm³"
        if isinstance(settings.vp_vs, tuple):
            ratio = (
                f"searched in each layer from {settings.vp_vs[0]:.3g} to {settings.vp_vs[1]:.3g}"
            )
        else:
            ratio = f"{settings.vp_vs:.3g}"
        ratio += " except where a layer had its own" * any(b.vp_vs for b in settings.layer.values())
        yield f"Vp/Vs was {ratio}, and density was {density}."
        if settings.water_km:
            yield f"The ground lay under {settings.water_km:g} km of water."
        if settings.water_table_km is not None:
            yield f"Below {settings.water_table_km:g} km, Vp was at least that of water."
        if settings.vs_increases:
            yield "Vs was not allowed to fall with depth, which rules out any slow zone."


def _errors(saved: SavedModel) -> Iterator[str]:
    for data_set in saved.setup.data_sets:
        yield from data_set.wording().errors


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
