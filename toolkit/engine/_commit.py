"""Publishing a task's files together with its record, and with the user's edits."""

import shutil
from pathlib import Path, PurePosixPath

from toolkit.engine._ledger import Ledger
from toolkit.engine._publish import KEPT_DIR, OutputFolder, new_staging_dir, path_key
from toolkit.engine._records import Record
from toolkit.engine._tasks import check_relative

_SUMMARY = "summary.json"  # every inversion writes one, into a folder of its own


def commit_result(
    folder: OutputFolder, ledger: Ledger, record: Record, staging_dir: Path, *, editable: bool
) -> list[str]:
    """Replace a task's earlier result. Returns the tables into which edits were carried."""
    from toolkit.engine._edits import (
        carry_edits,  # late: an unchanged survey needs none
        original_name,  # late: an unchanged survey needs none
    )

    earlier = ledger.record(record.phase, record.name)
    expendable = list(earlier.outputs.items())
    edited_tables = []
    for file in record.outputs if editable else ():
        carried = carry_edits(file, folder.path, staging_dir, earlier)
        if carried.idle:
            record.idle_edits[file] = carried.idle
        if carried.expendable_hash:
            expendable.append((file, carried.expendable_hash))
        if carried.applied:
            edited_tables.append(file)

    # A task that loses a file to this one must not take the new content for a user's edit.
    taken = set(map(path_key, record.outputs))
    displaced = []
    for other in ledger.other_makers(record):
        expendable += other.outputs.items()
        left = {file: sha for file, sha in other.outputs.items() if path_key(file) not in taken}
        displaced.append(other.model_copy(update={"recipe": None, "outputs": left}))

    dropped = [file for file in earlier.outputs if file not in record.outputs]
    for changed in (record, *displaced):
        changed.save(staging_dir)
    folder.publish(staging_dir, [*dropped, *map(original_name, dropped)], expendable)
    for changed in (*displaced, record):
        ledger.store(changed)
    return edited_tables


def stage_earlier_version(
    out_dir: Path, earlier: Record, record: Record, staging_dir: Path
) -> list[str]:
    """Copy the inversions that an upgrade replaces, since users publish them. Returns the copies.

    The whole folder goes, so that its figures and appraisals stay with the model that they are of.
    """
    if not (earlier.recipe and record.recipe) or earlier.recipe.version == record.recipe.version:
        return []
    copies = []
    for file in map(PurePosixPath, earlier.outputs):
        if file.name == _SUMMARY and file.parent.name and (out_dir / file).is_file():
            copy = check_relative(f"{KEPT_DIR}/{earlier.recipe.version}/{file.parent}")
            hidden = shutil.ignore_patterns(".*")
            shutil.copytree(
                out_dir / file.parent,
                staging_dir / copy,
                ignore=hidden,
                copy_function=shutil.copyfile,
                ignore_dangling_symlinks=True,
            )
            copies.append(copy)
    return copies


def commit_record(folder: OutputFolder, ledger: Ledger, record: Record) -> None:
    """Store a record whose files stay as they are."""
    staging_dir = new_staging_dir(folder.staging_root)
    record.save(staging_dir)
    folder.publish(staging_dir)
    ledger.store(record)
