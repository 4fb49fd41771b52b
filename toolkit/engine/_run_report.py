"""What a run did, and the messages that it gave."""

import re
from dataclasses import dataclass, field

from toolkit._core import listed
from toolkit.engine._observer import Observer
from toolkit.engine._phases import Phase
from toolkit.engine._survey import Survey


@dataclass
class RunReport:
    """What a run did. `survey` holds every usable result, whether new or already current."""

    survey: Survey
    made: dict[str, list[str]] = field(default_factory=dict)  # names by phase
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@dataclass
class MessageLog:
    """Says each message once, naming all the tasks of a phase that share it."""

    report: RunReport
    observer: Observer

    def warn(self, message: str) -> None:
        """Give a warning."""
        message = self.report.survey.spell_out(message)
        self.report.warnings.append(message)
        self.observer.warning(message)

    def fail(self, message: str) -> None:
        """Report an error."""
        message = self.report.survey.spell_out(message)
        self.report.errors.append(message)
        self.observer.error(message)

    def sum_up(self, phase: Phase) -> None:
        """Give the messages of a phase's results, whether new or already current."""
        survey = self.report.survey
        outcomes = {name: result.outcome for name, result in survey.results(phase.name).items()}
        failures = {name: (text,) for name, text in survey.failed.get(phase.name, {}).items()}
        warnings = {name: outcome.warnings for name, outcome in outcomes.items()}
        errors = {name: outcome.errors for name, outcome in outcomes.items()} | failures
        for say, messages in ((self.warn, warnings), (self.fail, errors)):
            names_by_text: dict[str, list[str]] = {}
            for name in sorted(messages):
                for text in dict.fromkeys(messages[name]):
                    names_by_text.setdefault(text, []).append(name)
            for text, names in names_by_text.items():
                named = all(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for name in names)
                say(text if named else f"{phase.noun} {listed(names)}: {text}")
