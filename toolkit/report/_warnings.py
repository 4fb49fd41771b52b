"""Every error and warning of a survey, ranked by what it does to the results."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from toolkit.contract import Cues, Harm, anchor
from toolkit.report._sources import SurveySources

LAYERED_CUES: Cues = {
    Harm.MISFIT: ("No model fits the data", "recommended model does not fit"),
    Harm.UNSETTLED: ("have NOT converged", "so the band is too narrow"),
    Harm.BIAS: (
        "residuals run in one direction",
        "so the bound and not the data",
        "does not fix the scale",
        "is slow at the foot of",
        "outside the Fresnel zone",
        "do not require a contrast",
    ),
    Harm.LIMIT: ("barely overlap in depth", "No data set resolves", "outside the depths where"),
    Harm.ROUTINE: ("the recommended model does fit", "may hold fitted noise"),
}
NOT_MADE = "Not yet made from the present data."  # the engine lists it among the failures
NO_MODEL = "There is no model."
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class Message:
    """One text, with all that it concerns."""

    phase: str
    noun: str
    names: list[str]
    text: str
    is_error: bool
    harm: Harm
    cue: str  # the words by which it was ranked, if any

    @property
    def anchor(self) -> str:
        return anchor("warning", f"{self.phase} {self.is_error} {self.text}")

    @property
    def kind(self) -> tuple[str, str]:
        """What it shares with those that differ only in their particulars."""
        return self.phase, self.cue or re.sub(r"[\d.,–]+", "", self.text)

    @property
    def gist(self) -> str:
        """The sentence that says what is wrong."""
        first, *rest = _SENTENCE_END.split(self.text)
        if self.cue == NO_MODEL:  # the reason follows
            return " ".join([first, *rest[:1]])
        return next((each for each in (first, *rest) if self.cue in each), self.text)


def ranked_messages(sources: SurveySources) -> list[Message]:
    """List the gravest first and, among equals, those of results before those of their data."""
    cues = [
        (cue, harm)
        for own in (LAYERED_CUES, *(part.cues for part in sources.method_parts))
        for harm, phrases in own.items()
        for cue in phrases
    ]
    # Ground that is modelled only on a mesh is not expected to allow a layered model.
    meshed = any(each.fits is not None for part in sources.method_parts for each in part.headlines)
    cues.append((NO_MODEL, Harm.ROUTINE if meshed and not sources.models else Harm.LIMIT))
    cues.append((NOT_MADE, Harm.ROUTINE))  # the first screen has a line of its own for these
    # Words that withdraw a warning overrule the words before them.
    cues.sort(key=lambda pair: (pair[1] != Harm.ROUTINE, pair[1]))
    names: dict[tuple[str, str, bool], dict[str, None]] = {}
    for phase, name, text, is_error in _raised(sources):
        names.setdefault((phase, text, is_error), {})[name] = None
    nouns, messages = sources.nouns | {"appraisals": "appraisal of"}, []
    for (phase, text, is_error), own in names.items():
        cue, harm = next((pair for pair in cues if pair[0] in text), ("", Harm.OTHER))
        cue, harm = ("", Harm.FAILURE) if is_error else (cue, harm)
        messages.append(Message(phase, nouns[phase], list(own), text, is_error, harm, cue))
    return sorted(messages, key=lambda each: (each.harm, -list(nouns).index(each.phase)))


def _raised(sources: SurveySources) -> Iterator[tuple[str, str, str, bool]]:
    for phase in sources.nouns:
        for name, text in sources.failed.get(phase, {}).items():
            yield phase, name, text, text != NOT_MADE
        for name, result in sources.results(phase).items():
            yield from ((phase, name, text, True) for text in result.outcome.errors)
            yield from ((phase, name, text, False) for text in result.outcome.warnings)
    for name, appraisals in sources.appraisals.items():
        for appraisal in appraisals:
            yield from (("appraisals", name, text, False) for text in appraisal.warnings)
