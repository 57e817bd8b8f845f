"""Gathering a batch's pieces into flat arrays."""

from typing import Any

import numpy as np

from isopeak.engine.blocks import Entries, Piece
from isopeak.engine.request import Request
from isopeak.runtime.memory import Budget, format_count

_ADVICE = "Ask for fewer peaks, or for fewer molecules at a time."
_TRUSTED_GROWTH = 256
_SURELY_FREE = 1 << 20  # Peaks.


class Collector:
    """Takes pieces in order. Room is projected generously, since untouched pages cost nothing."""

    def __init__(self, entries: Entries, request: Request, budget: Budget) -> None:
        self.entries, self.request, self._budget = entries, request, budget
        self.mass, self.probability = np.empty(0), np.empty(0)
        self.sizes, self.charges = np.empty((2, len(entries.molecules)), np.int64)
        self.errors: dict[int, str] = {}
        self.details: dict[int, tuple[Any, ...]] = {}  # What the flat arrays do not hold.
        self.compositions: list[tuple[Any, ...]] = []  # Each piece's first entry, then its own.
        self.done = self.peaks = self._detail_bytes = 0

    def append(self, piece: Piece) -> None:
        mass, probability, *more = piece.peaks
        if piece.error is not None:
            self.errors[self.done] = str(piece.error)
        elif piece.identity is not None:
            self.details[self.done] = (tuple(piece.identity), *more)
            self._detail_bytes += sum(array.nbytes for array in more if array is not None)
        elif piece.compositions is not None:
            self.compositions.append((self.done, *piece.compositions))
            self._detail_bytes += sum(array.nbytes for array in piece.compositions)
        entries = slice(self.done, self.done + len(piece.sizes))
        peaks = slice(self.peaks, self.peaks + len(mass))
        grows = peaks.stop > len(self.mass)
        held = 16 * (peaks.stop + len(mass)) + 8 * self.peaks * grows + self._detail_bytes
        what = f"Holding {format_count(peaks.stop)} peaks or more"
        self._budget.claim("output", held, what, _ADVICE)
        if grows:
            self._grow(peaks.stop, len(self.sizes) / entries.stop)
        self.sizes[entries], self.charges[entries] = piece.sizes, piece.charges
        self.mass[peaks], self.probability[peaks] = mass, probability
        self.done, self.peaks = entries.stop, peaks.stop

    def _grow(self, needed: int, projected_growth: float) -> None:
        room = needed
        if projected_growth > 1:
            room = int(needed * min(1.5 * projected_growth, _TRUSTED_GROWTH))
        if room > _SURELY_FREE:
            room = max(needed, min(room, self._budget.spare("output") // 24))
        for name in ("mass", "probability"):
            larger = np.empty(room)
            larger[: self.peaks] = getattr(self, name)[: self.peaks]
            setattr(self, name, larger)
