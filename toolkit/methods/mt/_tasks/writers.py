"""Gather, at planning, what a set of transfer-function files show of their writers' conventions."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from toolkit.engine import hash_file, read_records
from toolkit.methods.mt._process.writers import Evidence, judge_together

EVIDENCE = "evidence"  # among a site's facts; None for a table
AGREED = "other files of its writer"  # among a task's settings, and so in `toolkit status`
MEMBER = "site in its file"  # among a task's settings, where the file holds several


def agreed_settings(sources: Mapping[str, Path], out_dir: Path) -> dict[str, dict[str, Any]]:
    """Return each site's further task settings. Only files that are new or changed are parsed."""
    known = _stored_evidence(out_dir) if len(sources) > 1 else None
    files = {}
    for name, path in sources.items():
        with suppress(Exception):  # the site's own task reports it, and the others go on
            if known is not None and (evidence := _evidence(path, known)):
                files[name] = evidence
    verdicts = judge_together(files)
    return {name: {AGREED: asdict(verdicts[name])} if name in verdicts else {} for name in sources}


def _stored_evidence(out_dir: Path) -> dict[str, Evidence | None]:
    """Return what earlier runs found, by the hash of each file."""
    known: dict[str, Evidence | None] = {}
    for record in read_records(out_dir):
        if record.recipe and EVIDENCE in record.outcome.facts:
            stored, inputs = record.outcome.facts[EVIDENCE], record.recipe.inputs
            for digest in inputs.get("source", inputs.get("file", {})).values():
                with suppress(TypeError):  # stored by another version
                    known[digest] = Evidence(**stored) if stored else None
    return known


def _evidence(path: Path, known: Mapping[str, Evidence | None]) -> Evidence | None:
    if not path.is_file():
        return None
    if (digest := hash_file(path)) in known:
        return known[digest]
    from toolkit.methods.mt._read.transfer_functions import is_transfer_function, read_site_file

    return read_site_file(path).evidence if is_transfer_function(path) else None
