"""Peaks on demand."""

import threading
from collections.abc import Callable, Mapping

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import checked_request
from isopeak.engine.single import Identity, numbers_of, warn_of_idle_purity
from isopeak.peaks.display import html_table
from isopeak.peaks.result import Pattern
from isopeak.runtime.memory import refusal_from
from isopeak.selection.cuts import online
from isopeak.selection.neutronstar import method as neutronstar
from isopeak.selection.problem import NO_COUNT_LIMIT, Options, Peaks

_FIRST_CHUNK = 1 << 10
_LARGEST_CHUNK = 1 << 20


class Stream:
    """A molecule's peaks, most probable first, handed out as they are asked for.

    Iterating yields chunks of at most 2**20 peaks. `isopeak.stream` makes these.
    """

    __module__ = "isopeak"

    def __init__(
        self, take: Callable[[int], Peaks], identity: Identity, options: Options, largest_chunk: int
    ) -> None:
        self._take, self._identity, self._options = take, identity, options
        self._largest_chunk = largest_chunk
        self._taken = 0
        self._lock = threading.Lock()

    def take(self, k: int) -> Pattern:
        """The next `k` peaks: fewer at the end, and none past it."""
        size = min(whole_number(k, "k"), NO_COUNT_LIMIT)
        with self._lock:
            try:
                peaks = self._take(size)
            except MemoryError as error:
                raise refusal_from(error) from None
            self._taken += len(peaks.mass)
        return Pattern(peaks, self._identity, self._options)

    def __iter__(self) -> "Stream":
        return self

    def __next__(self) -> Pattern:
        chunk = self.take(min(max(_FIRST_CHUNK, 3 * self._taken), self._largest_chunk))
        if not len(chunk):
            raise StopIteration
        return chunk

    def _repr_html_(self) -> str:
        return html_table(self, {}, 0)  # To show peaks would be to take them.

    def __repr__(self) -> str:
        return f"<Stream of {self._identity.formula()}: {self._taken:,} taken>"


def stream(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: str = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
) -> Stream:
    """Peaks in layer order, on demand. The arguments are `pattern`'s, and limits are optional.

    Any run of takes gives the same peaks as one `pattern` call for their total.
    """
    limits = (NO_COUNT_LIMIT if k is None else k, coverage, min_probability, min_relative)
    request = checked_request(
        limits, ("layers", alpha, threads, max_memory), isotopes, purity, compositions, method
    )
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    source, options = online if method == "cuts" else neutronstar, request.options
    fitting = 1 + (options.max_memory or NO_COUNT_LIMIT) // (16 * numbers.bytes_per_peak())
    take = source.Selection(numbers, request.limits, options).take
    return Stream(take, identity, options, min(_LARGEST_CHUNK, fitting))
