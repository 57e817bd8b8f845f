"""A batch on a Dask cluster, whose workers write the parts of a Parquet data set.

Parts gather in a folder named after the input and the options, where a rerun finds them. Only a
complete folder takes the output's name.
"""

import json
import os
import shutil
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from isopeak.errors import IsopeakError, holding_warnings, warn
from isopeak.lists.job import Job, as_chunk, solve_records
from isopeak.lists.records import ListRecord, in_blocks
from isopeak.messages import Wording, worded
from isopeak.runtime.audience import BadRow, audience
from isopeak.runtime.executors import cluster_at, tasks_ahead
from isopeak.version import VERSION
from isopeak.writers.atomic import whole_file
from isopeak.writers.formats import write_table
from isopeak.writers.tables import Chunk, Table

RECORDS_PER_PART = 20_000
_KEY_FILE = "_isopeak"  # Readers of data sets skip names that start with an underscore.
_MOST_WARNINGS = 100  # Of one part.


class Work(NamedTuple):
    job: Job
    about: Mapping[str, Any]  # What each part records of how it was made.
    scheduler: str


class PartNote(NamedTuple):
    """What a worker found as it wrote a part. It is kept beside the part, for a rerun."""

    patterns: int
    peaks: int
    bad_rows: list[BadRow]
    warnings: list[str]


@dataclass  # Dask would search a tuple's items for its own keys.
class _PartTask:
    path: Path
    records: list[ListRecord]
    work: Work
    wording: Wording

    def write(self) -> None:
        """Write the part, on a worker. Its note comes first, so a part that exists has one."""
        wanted_version = self.work.about["isopeak"]
        if wanted_version != VERSION:
            raise IsopeakError(f"A worker has isopeak {VERSION}, not {wanted_version}.")
        if not (self.path.parent / _KEY_FILE).exists():
            raise IsopeakError(f"A worker cannot see {self.path.parent}. Write to a shared disk.")
        write_table(Table(self._chunks(), self.work.about), self.path)

    def _chunks(self) -> Iterator[Chunk]:
        bad_rows: list[BadRow] = []
        patterns = peaks = 0
        with holding_warnings() as warnings:  # The user cannot see a worker's.
            for solved in solve_records(self.records, self.work.job, bad_rows.append):
                patterns += solved.with_peaks
                peaks += len(solved.patterns.mass)
                yield as_chunk(solved, self.work.job)
        note = {
            "patterns": patterns,
            "peaks": peaks,
            "bad": [row._replace(cause=worded(row.cause, self.wording)) for row in bad_rows],
            "warnings": [worded(text, self.wording) for text in warnings][:_MOST_WARNINGS],
        }
        with whole_file(_note_path(self.path)) as file:
            file.write(json.dumps(note).encode())


class DataSet:
    """The folder of parts for one output. `key` is a digest of the input and the options."""

    def __init__(self, output: Path, key: str) -> None:
        self._output = Path(os.path.realpath(output))
        self._key = key
        earlier_key = _key_of(self._output)
        if self._output.is_dir() and any(self._output.iterdir()) and not earlier_key:
            raise ValueError(
                f"{output} is a folder that isopeak did not write. Choose another name."
            )
        draft = self._output.with_name(f"{self._output.name}.{key[:12]}.partial")
        self._folder = self._output if earlier_key == key else draft
        self.parts = 0
        self.reused = 0

    def write_parts(self, records: Iterable[ListRecord], work: Work) -> Iterator[PartNote]:
        """Have the missing parts written, and yield every part's note in order."""
        with cluster_at(work.scheduler) as client:
            self._folder.mkdir(exist_ok=True)
            with whole_file(self._folder / _KEY_FILE) as file:
                file.write(self._key.encode())
            waiting: deque[tuple[Path, Any]] = deque()  # Each part with its future, if it has one.
            for block in in_blocks(records, RECORDS_PER_PART):
                path = self._folder / f"part-{self.parts:07}.parquet"
                self.parts += 1
                if path.exists() and _note_path(path).exists():
                    self.reused += 1
                    waiting.append((path, None))
                else:
                    task = _PartTask(path, block, work, audience().wording)
                    waiting.append((path, client.submit(task.write, pure=False)))
                while len(waiting) > tasks_ahead(client):
                    yield _wait_for(*waiting.popleft())
            while waiting:
                yield _wait_for(*waiting.popleft())

    def discard(self) -> None:
        if self._folder != self._output:
            _remove_data_set(self._folder)

    def publish(self) -> None:
        """Give the complete folder the output's name, in place of any earlier output."""
        if self._folder == self._output:
            return
        earlier = self._folder.with_suffix(".earlier")
        if self._output.exists():
            self._output.rename(earlier)
        self._folder.rename(self._output)
        if earlier.is_dir():
            _remove_data_set(earlier)
        else:
            earlier.unlink(missing_ok=True)


def _wait_for(part: Path, future: Any) -> PartNote:
    try:
        if future is not None:
            future.result()
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # Dask's own: lost workers, a lost scheduler.
        raise IsopeakError(f"{part.name} failed: {error!r}. Run again to resume.") from None
    note = json.loads(_note_path(part).read_bytes())
    bad_rows = [BadRow(*fields) for fields in note["bad"]]
    return PartNote(note["patterns"], note["peaks"], bad_rows, note.get("warnings", []))


def _note_path(part: Path) -> Path:
    return part.with_name(f"_{part.stem}.json")


def _key_of(folder: Path) -> str:
    return (folder / _KEY_FILE).read_text() if (folder / _KEY_FILE).is_file() else ""


def _remove_data_set(folder: Path) -> None:
    """Remove a data set, unless someone else has put files in its folder."""
    ours = {*folder.glob("part-*.parquet"), *folder.glob("_part-*.json"), *folder.glob(_KEY_FILE)}
    if ours == set(folder.iterdir()):
        shutil.rmtree(folder)
    else:
        warn(f"The earlier data set holds other files too, so it is kept as {folder}.")
