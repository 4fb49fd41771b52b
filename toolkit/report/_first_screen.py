"""The report's first screen: what was found, where, how sure, and what to distrust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from toolkit._core import counted, joined, listed
from toolkit.contract import Harm, Headline
from toolkit.report._layered_headlines import layered_headlines
from toolkit.report._sources import SurveySources
from toolkit.report._warnings import NOT_MADE, Message

MOST_HEADLINES, MOST_DOUBTS = 6, 4


@dataclass(frozen=True)
class Doubt:
    """One kind of warning, in the words of its first case."""

    subject: str
    text: str
    anchor: str
    others: int  # of which the like is said


@dataclass(frozen=True)
class FirstScreen:
    data: str
    verdict: str
    alert: bool
    headlines: list[Headline]
    more: list[Headline]  # for which it has no room
    doubts: list[Doubt]
    messages: int


def first_screen(sources: SurveySources, messages: Sequence[Message]) -> FirstScreen:
    """Choose the few lines that a reader must see, whatever methods the survey has."""
    counts = {noun: n for part in sources.method_parts for noun, n in part.counts.items()}
    data = joined([counted(count, noun) for noun, count in counts.items() if count])
    grave = {(m.phase, name) for m in messages if m.harm <= Harm.BIAS for name in m.names}
    by_method = [
        [
            replace(each, doubtful=each.doubtful or not grave.isdisjoint(each.rests_on))
            for each in own
        ]
        for own in (layered_headlines(sources), *(p.headlines for p in sources.method_parts))
    ]
    shown, more = share_out(by_method)
    fits = {f"model {name}": saved.preferred_fits for name, saved in sources.models.items()}
    fits |= {
        _uncapitalised(h.subject): h.fits
        for own in by_method[1:]
        for h in own
        if h.fits is not None
    }
    errors = sum(len(each.names) for each in messages if each.is_error)
    absent = [f"{each.noun} {listed(each.names, 2)}" for each in messages if each.text == NOT_MADE]
    return FirstScreen(
        data=f"The survey has {data or 'no usable data'}."
        + f" Left out, as not yet made from the present data: {'; '.join(absent)}." * bool(absent),
        verdict=_verdict(fits) + f" The run met {counted(errors, 'error')}." * (errors > 0),
        alert=errors > 0 or not all(fits.values()),
        headlines=shown,
        more=more,
        doubts=_doubts(messages),
        messages=len(messages),
    )


def share_out(by_method: Sequence[Sequence[Headline]]) -> tuple[list[Headline], list[Headline]]:
    """Give each method a line before any has a second. Models come before measurements."""
    lines = [(turn, each) for own in by_method for turn, each in enumerate(own)]
    lines.sort(key=lambda line: line[1].fits is None)
    chosen = sorted(range(len(lines)), key=lambda at: lines[at][0])[:MOST_HEADLINES]
    return (
        [each for at, (_, each) in enumerate(lines) if at in chosen],
        [each for at, (_, each) in enumerate(lines) if at not in chosen],
    )


def _uncapitalised(subject: str) -> str:
    return subject[0].lower() + subject[1:]


def _verdict(fits: dict[str, bool]) -> str:
    unfit = [name for name, does in fits.items() if not does]
    if not fits:
        return "There is no model yet: toolkit run makes those that the data allow."
    if len(fits) == 1:
        outcome = "does not fit its data. Do not interpret it" if unfit else "fits its data"
        return f"The {next(iter(fits))} {outcome}."
    if not unfit:
        return f"{'Both' if len(fits) == 2 else f'All {len(fits)}'} models fit their data."
    if len(unfit) == 1:
        return f"1 of {len(fits)} models does not fit its data. Do not interpret the {unfit[0]}."
    # The names of the layered models, which come first, would hide those of the few large ones.
    named = listed(sorted(unfit, key=lambda name: name.startswith("model ")))
    return (
        f"{len(unfit)} of {len(fits)} models do not fit their data. Do not interpret the {named}."
    )


def _doubts(messages: Sequence[Message]) -> list[Doubt]:
    kinds: dict[tuple[str, str], list[Message]] = {}
    for message in messages:
        if message.harm != Harm.ROUTINE:
            kinds.setdefault(message.kind, []).append(message)
    # Of equally grave kinds, the one that concerns the most comes first.
    ranked = sorted(kinds.values(), key=lambda own: (own[0].harm, -sum(len(m.names) for m in own)))
    doubts = []
    for first, *rest in ranked[:MOST_DOUBTS]:
        others = {name for each in rest for name in each.names} - set(first.names)
        subject = f"{'Error in ' * first.is_error}{first.noun} {listed(first.names, 2)}"
        doubts.append(
            Doubt(subject[0].upper() + subject[1:], first.gist, first.anchor, len(others))
        )
    return doubts
