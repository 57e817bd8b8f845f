"""The `Patterns` type."""

import operator
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np

from isopeak.api.result import Pattern
from isopeak.engine.blocks import Compositions
from isopeak.engine.collector import Collector
from isopeak.engine.single import Identity, identity_of
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Floats, Ints
from isopeak.selection.problem import ORDERS, Options, Peaks

if TYPE_CHECKING:
    import pandas


class Failure(NamedTuple):
    index: int  # type: ignore[assignment]
    message: str


class Patterns:
    """Many patterns in flat arrays: molecule i has the peaks `offsets[i] : offsets[i + 1]`.

    Indexing and iterating give each `Pattern`. `isopeak.patterns` makes these.
    """

    __module__ = "isopeak"
    mass: Floats
    probability: Floats
    offsets: Ints
    _composed: Sequence[tuple[Any, ...]] = ()  # Pickles of format 1 have all in `_details`.

    def __init__(self, collected: Collector) -> None:
        # Plain values only, so that a pickle outlives changes to the internal types.
        self.mass = collected.mass[: collected.peaks]
        self.probability = collected.probability[: collected.peaks]
        self.offsets = np.concatenate([[0], collected.sizes[: collected.done]]).cumsum()
        self._charges = collected.charges[: collected.done]
        self._entries = tuple(collected.entries.part(0, collected.done))
        self._order = (ORDERS[collected.request.options.order], collected.request.options.alpha)
        self._compositions = collected.request.compositions
        self._errors, self._details = collected.errors, collected.details
        self._composed = collected.compositions

    @property
    def errors(self) -> list[Failure]:
        """The `(index, message)` of each bad entry, under `errors="collect"`."""
        return [Failure(*error) for error in self._errors.items()]

    @cached_property
    def mz(self) -> Floats:
        """`mass / |charge|`; the mass itself for a neutral molecule."""
        mz: Floats = self.mass / np.maximum(abs(self._charges), 1).repeat(np.diff(self.offsets))
        return mz

    @cached_property
    def log_probability(self) -> Floats:
        """Natural logarithms, right even where `probability` underflows."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.probability)
        for index in self._details:
            logs[self.offsets[index] : self.offsets[index + 1]] = self[index].log_probability
        return logs

    def to_pandas(self) -> "pandas.DataFrame":
        """A long table: `molecule` (its index), then the peak columns and any `composition`."""
        columns = {"molecule": np.arange(len(self)).repeat(np.diff(self.offsets))}
        columns |= batch_columns(self)
        if not self._charges.any():
            del columns["mz"]
        frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(columns)
        return frame

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, position: SupportsIndex) -> Pattern:
        if not -len(self) <= (index := operator.index(position)) < len(self):
            raise IndexError(f"There is no pattern {index} among {len(self)}.")
        index %= len(self)
        own = slice(self.offsets[index], self.offsets[index + 1])
        identity, *more = self._details.get(index) or self._detail(index)
        peaks = Peaks(self.mass[own], self.probability[own], *more)
        return Pattern(
            peaks, Identity(*identity), Options(ORDERS.index(self._order[0]), self._order[1])
        )

    def _detail(self, index: int) -> tuple[Any, ...]:
        """The identity, and the rest of the peaks, of an entry that was solved with others."""
        if index in self._errors:
            return (Identity(""),)
        columns = counts = None
        if self._compositions:
            place = bisect_right(self._composed, index, key=operator.itemgetter(0)) - 1
            first, *arrays = self._composed[place]
            columns, counts = Compositions(*arrays).of(index - first)
        molecule, _, adduct = (column[index] for column in self._entries)
        return identity_of(molecule, int(self._charges[index]), adduct, columns), None, counts

    def __iter__(self) -> Iterator[Pattern]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        failed = f", {len(self._errors):,} failed" if self._errors else ""
        return f"<Patterns: {len(self):,} molecules, {len(self.mass):,} peaks{failed}>"


def batch_columns(patterns: Patterns) -> dict[str, Any]:
    """The peak columns of a long table. Neutral molecules have no m/z."""
    sizes, probability = np.diff(patterns.offsets), patterns.probability
    tallest = np.maximum.reduceat(probability, patterns.offsets[:-1][sizes > 0])
    columns: dict[str, Any] = {
        "mass": patterns.mass,
        "mz": np.where((patterns._charges != 0).repeat(sizes), patterns.mz, np.nan),
        "probability": probability,
        "relative": probability / tallest.repeat(sizes[sizes > 0]),
    }
    if patterns._compositions:
        columns["composition"] = [label for own in patterns if len(own) for label in own.labels()]
    return columns
