"""Whole transfer functions, read as their soundings were."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from toolkit.methods.mt import (
    AGREED,
    Agreed,
    MTSettings,
    TransferFunction,
    read_site_file,
    read_sounding_rows,
    standardise,
    units_in_doubt,
)
from toolkit.methods.mt2d._read.table import BY_USER


@dataclass(frozen=True, eq=False)
class Site:
    """A transfer function, and what is known against it."""

    function: TransferFunction
    set_aside_s: set[float]
    units_in_doubt: bool
    shift_known: bool = False


def read_site(path: Path, reading: Mapping[str, Any], table: Path | None = None) -> Site:
    """Read a file with the settings of its site's task, and heed the user's edits of its table."""
    settings = MTSettings.model_validate(reading.get("mt", {}))
    file, agreed = read_site_file(path), Agreed(**reading.get(AGREED, {}))
    function = standardise(file.as_written, file.declared, settings, agreed)
    aside = set(file.set_aside_s)
    if table:
        rows = read_sounding_rows(table)
        kept = rows.selected | ~np.isin(rows.reasons, ["", BY_USER])
        listed = np.isclose(function.periods_s[:, None], rows.sounding.periods_s[kept], 1e-3, 0)
        aside |= set(function.periods_s[~listed.any(axis=1)].tolist())
    return Site(function, aside, units_in_doubt(file.evidence, file.declared, settings, agreed))
