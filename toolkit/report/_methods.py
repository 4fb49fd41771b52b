"""The report's methods, written from the settings that were used, and their references."""

from collections import ChainMap
from collections.abc import Iterator

from toolkit._core import joined
from toolkit.drawing import Chapter, Items, Paragraph
from toolkit.interpretation import InterpretationSettings
from toolkit.report._inversion_text import WORKS, inversion_text
from toolkit.report._sources import SurveySources

_APPRAISALS = {
    "noise": "inverting again with added noise (Büyük et al. 2026)",
    "layers": "inverting again with other numbers of layers (Büyük et al. 2026)",
    "zone": "inverting again with a zone forbidden",
    "gauss-newton": "comparison with a Gauss–Newton inversion (Büyük et al. 2026)",
    "posterior": "Markov chain Monte Carlo sampling (after Manassero et al. 2021)",
}


def methods_chapters(sources: SurveySources) -> list[Chapter]:
    """Describe the stages that ran, and list the works that the description cites."""
    own = (part.methods for part in sources.method_parts)
    paragraphs = (*own, inversion_text(sources), _interpretation(sources))
    texts = [text for sentences in paragraphs if (text := " ".join(sentences))]
    chapters = [Chapter("methods", "Methods", [Paragraph(text) for text in texts])]
    works = ChainMap(WORKS, *(dict(part.works) for part in sources.method_parts))
    if cited := [work for citation, work in works.items() if citation in " ".join(texts)]:
        references = Items(sorted(cited, key=str.casefold))
        chapters.append(Chapter("references", "References", [references]))
    return chapters


def _interpretation(sources: SurveySources) -> Iterator[str]:
    settings = sources.settings("interpretation", InterpretationSettings)
    thresholds = {
        "resistivity": f"a factor of {settings.min_resistivity_ratio:g} in resistivity",
        "vs": f"{settings.min_vs_contrast_percent:g} % in Vs",
    }
    present = {key for name in sources.zones for key in sources.models[name].investigation_km}
    if used := [text for key, text in thresholds.items() if key in present]:
        yield (
            "A zone is a depth range, within the depth of investigation, that departs from the "
            f"ordinary rise with depth by at least {joined(used, 'or')}. Its top and base lie "
            "half-way through the change."
        )
        if any("recommended" not in sources.models[name].models for name in sources.zones):
            yield "A simplest model's zone is not listed if a smoother one that fits lacks it."
    kinds = {each.kind for appraisals in sources.appraisals.values() for each in appraisals}
    if tests := [text for kind, text in _APPRAISALS.items() if kind in kinds]:
        yield f"The models listed under Appraisals were tested by {joined(tests)}."
