"""A batch on a Dask cluster, whose workers write the parts of a Parquet data set.

Parts gather in a folder named after the input and the options, where a rerun finds them. Only a
complete folder takes the output's name.
"""

import hashlib
import json
import os
import shutil
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, Any

from isopeak.errors import IsopeakError, holding_warnings, warn
from isopeak.lists.job import BadRow, Job, as_chunk, solve_records
from isopeak.lists.records import Record
from isopeak.runtime.extras import require
from isopeak.version import VERSION
from isopeak.writers.atomic import whole_file
from isopeak.writers.formats import write_table
from isopeak.writers.tables import Chunk, Table

RECORDS_PER_PART = 20_000
_MARK = "_isopeak"  # Readers of data sets skip names that start with an underscore.
_PARTS_AHEAD_PER_THREAD = 3
_CONNECT_SECONDS = 10


@dataclass
class Part:
    path: Path
    records: list[Record]
    job: Job
    about: Mapping[str, Any]

    def write(self) -> None:
        """On a worker. The note comes first, so a part that exists always has one."""
        if self.about["isopeak"] != VERSION:
            raise IsopeakError(f"A worker has isopeak {VERSION}, not {self.about['isopeak']}.")
        if not (self.path.parent / _MARK).exists():
            raise IsopeakError(f"A worker cannot see {self.path.parent}. Write to a shared disk.")
        write_table(Table(self._chunks(), self.about), self.path)

    def _chunks(self) -> Iterator[Chunk]:
        bad: list[BadRow] = []
        patterns = peaks = 0
        with holding_warnings() as warnings:  # The user cannot see a worker's.
            for solved in solve_records(self.records, self.job, bad.append):
                patterns, peaks = patterns + solved.written, peaks + len(solved.patterns.mass)
                yield as_chunk(solved, self.job)
        note = {"patterns": patterns, "peaks": peaks, "bad": bad, "warnings": list(warnings)[:100]}
        with whole_file(_note_of(self.path)) as file:
            file.write(json.dumps(note).encode())


def _note_of(part: Path) -> Path:
    return part.with_name(f"_{part.stem}.json")


def fingerprint(stored: IO[bytes], job: Job, about: Mapping[str, Any]) -> str:
    """Of all that decides a part's content."""
    position = stored.tell()
    stored.seek(0)
    digest = hashlib.sha256(repr((about, job.request.table.isotopes, RECORDS_PER_PART)).encode())
    while block := stored.read(1 << 20):
        digest.update(block)
    stored.seek(position)
    return digest.hexdigest()


class DataSet:
    def __init__(self, output: Path, key: str) -> None:
        self.output = Path(os.path.realpath(output))
        if self.output.is_dir() and any(self.output.iterdir()) and not _key_of(self.output):
            raise ValueError(
                f"{output} is a folder that isopeak did not write. Choose another name."
            )
        draft = self.output.with_name(f"{self.output.name}.{key[:12]}.partial")
        self.folder = self.output if _key_of(self.output) == key else draft
        self._key = key
        self.parts = self.reused = 0

    def notes(
        self, client: Any, records: Iterable[Record], job: Job, about: Mapping[str, Any]
    ) -> Iterator[dict[str, Any]]:
        """Has the missing parts written, and yields every part's note in order."""
        self.folder.mkdir(exist_ok=True)
        with whole_file(self.folder / _MARK) as file:
            file.write(self._key.encode())
        records = iter(records)
        waiting: deque[tuple[Path, Any]] = deque()
        while (block := list(islice(records, RECORDS_PER_PART))) or not self.parts:
            path = self.folder / f"part-{self.parts:07}.parquet"
            is_done = path.exists() and _note_of(path).exists()
            write = Part(path, block, job, about).write
            future = None if is_done else client.submit(write, pure=False)
            waiting.append((path, future))
            self.parts, self.reused = self.parts + 1, self.reused + is_done
            while len(waiting) > _PARTS_AHEAD_PER_THREAD * sum(client.nthreads().values()) + 1:
                yield _finished(*waiting.popleft())
        while waiting:
            yield _finished(*waiting.popleft())

    def publish(self) -> None:
        if self.folder == self.output:
            return
        earlier = self.folder.with_suffix(".earlier")
        if self.output.exists():
            self.output.rename(earlier)
        self.folder.rename(self.output)
        if earlier.is_dir():
            _remove_data_set(earlier)
        else:
            earlier.unlink(missing_ok=True)


def _remove_data_set(folder: Path) -> None:
    """Files that someone else put there are kept, and the folder with them."""
    own = {*folder.glob("part-*.parquet"), *folder.glob("_part-*.json"), *folder.glob(_MARK)}
    if own == set(folder.iterdir()):
        shutil.rmtree(folder)
    else:
        warn(f"The earlier data set holds other files too, so it is kept as {folder}.")


def _key_of(folder: Path) -> str:
    return (folder / _MARK).read_text() if (folder / _MARK).is_file() else ""


def _finished(path: Path, future: Any) -> dict[str, Any]:
    try:
        if future is not None:
            future.result()
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # Dask's own: lost workers, a lost scheduler.
        raise IsopeakError(f"{path.name} failed: {error!r}. Run again to resume.") from None
    note: dict[str, Any] = json.loads(_note_of(path).read_bytes())
    return note


def connect(address: str) -> Any:
    distributed = require("distributed", "cluster", "--scheduler")
    return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
