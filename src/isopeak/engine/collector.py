"""Gathering a batch's pieces into flat arrays."""

from typing import Any

import numpy as np

from isopeak.engine.blocks import Entries, Piece
from isopeak.engine.request import Request
from isopeak.messages import message_of
from isopeak.runtime.kernel import Floats
from isopeak.runtime.memory import Budget, format_count

_ADVICE = "Ask for fewer peaks, or for fewer molecules at a time."
_HEADROOM = 1.5  # Times the projected number of peaks, since later entries may have more.
_TRUSTED_GROWTH = 256  # Times the peaks so far. A few entries say little about very many.
_SURELY_FREE = 1 << 20  # Peaks. So few are not worth asking the system about.
_BYTES_PER_FLOAT = 8
_BYTES_PER_PEAK = 2 * _BYTES_PER_FLOAT
_BYTES_WHILE_GROWING = _BYTES_PER_PEAK + _BYTES_PER_FLOAT  # One array is copied at a time.


class Collector:
    """The flat arrays of a batch, which grow as pieces are appended in input order.

    Room is projected generously, since untouched pages cost nothing.
    """

    def __init__(self, entries: Entries, request: Request, budget: Budget) -> None:
        self.entries = entries
        self.request = request
        self.mass, self.probability = np.empty(0), np.empty(0)
        self.sizes, self.charges = np.empty((2, len(entries.molecules)), np.int64)
        self.errors: dict[int, str] = {}
        # These two go into pickles, so they hold plain tuples.
        # For each entry solved alone: its identity, then the optional fields of its `Peaks`.
        self.details: dict[int, tuple[Any, ...]] = {}
        # For each piece: its first entry, then the fields of its `Compositions`.
        self.compositions: list[tuple[Any, ...]] = []
        self.done = 0  # Entries so far.
        self.peaks = 0  # Peaks so far.
        self._budget = budget
        self._detail_bytes = 0

    def append(self, piece: Piece) -> None:
        """Add the piece that starts at the entry `done`."""
        self._keep_details(piece)
        entries = slice(self.done, self.done + len(piece.sizes))
        peaks = slice(self.peaks, self.peaks + len(piece.peaks.mass))
        must_grow = peaks.stop > len(self.mass)
        held = _BYTES_PER_PEAK * (peaks.stop + len(piece.peaks.mass)) + self._detail_bytes
        if must_grow:
            held += _BYTES_PER_FLOAT * self.peaks
        what = f"Holding {format_count(peaks.stop)} peaks or more"
        self._budget.claim("output", held, what, _ADVICE)
        if must_grow:
            self._grow(peaks.stop, projected_growth=len(self.sizes) / entries.stop)
        self.sizes[entries], self.charges[entries] = piece.sizes, piece.charges
        self.mass[peaks], self.probability[peaks] = piece.peaks.mass, piece.peaks.probability
        self.done, self.peaks = entries.stop, peaks.stop

    def _keep_details(self, piece: Piece) -> None:
        """Keep what the flat arrays do not hold."""
        if piece.error is not None:
            self.errors[self.done] = message_of(piece.error)
        elif piece.identity is not None:
            optional = (piece.peaks.log_probability, piece.peaks.counts, piece.peaks.layer_ends)
            self.details[self.done] = (tuple(piece.identity), *optional)
            self._detail_bytes += sum(array.nbytes for array in optional if array is not None)
        elif piece.compositions is not None:
            self.compositions.append((self.done, *piece.compositions))
            self._detail_bytes += sum(array.nbytes for array in piece.compositions)

    def _grow(self, needed: int, projected_growth: float) -> None:
        room = needed
        if projected_growth > 1:
            room = int(needed * min(_HEADROOM * projected_growth, _TRUSTED_GROWTH))
        if room > _SURELY_FREE:
            affordable = self._budget.spare("output") // _BYTES_WHILE_GROWING
            room = max(needed, min(room, affordable))
        self.mass = self._enlarged(self.mass, room)
        self.probability = self._enlarged(self.probability, room)

    def _enlarged(self, values: Floats, room: int) -> Floats:
        larger = np.empty(room)
        larger[: self.peaks] = values[: self.peaks]
        return larger
