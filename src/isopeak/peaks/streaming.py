"""Peaks on demand."""

import threading
from collections.abc import Callable, Mapping

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import FormulaLike
from isopeak.engine.request import make_request, with_range
from isopeak.engine.selections import selection_of
from isopeak.engine.single import Identity, numbers_of, warn_of_idle_purity
from isopeak.peaks.display import html_table
from isopeak.peaks.result import Pattern
from isopeak.runtime.memory import refusal_from
from isopeak.selection.problem import NO_COUNT_LIMIT, Options, Peaks
from isopeak.settings import Method

_FIRST_CHUNK = 1 << 10
_LARGEST_CHUNK = 1 << 20
_CHUNK_GROWTH = 3  # A chunk is so many times all the peaks before it.
_CHUNKS_IN_MEMORY = 16  # A chunk takes this small a part of `max_memory`, as selecting needs more.


class Stream:
    """A molecule's peaks, most probable first, handed out as they are asked for.

    Iterating yields chunks of at most 2**20 peaks. `isopeak.stream` makes these.
    """

    __module__ = "isopeak"

    def __init__(
        self, take: Callable[[int], Peaks], identity: Identity, options: Options, largest_chunk: int
    ) -> None:
        self._take = take
        self._identity = identity
        self._options = options
        self._largest_chunk = largest_chunk
        self._taken = 0
        self._lock = threading.Lock()

    def take(self, k: int) -> Pattern:
        """Return the next `k` peaks. There are fewer at the end, and none past it."""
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
        chunk = self.take(min(max(_FIRST_CHUNK, _CHUNK_GROWTH * self._taken), self._largest_chunk))
        if not len(chunk):
            raise StopIteration
        return chunk

    def _repr_html_(self) -> str:
        return html_table(repr(self), {}, 0)  # To show peaks would be to take them.

    def __repr__(self) -> str:
        return f"<Stream of {self._identity.formula()}: {self._taken:,} taken>"


def stream(
    molecule: FormulaLike,
    *,
    k: int | None = None,
    coverage: float | None = None,
    min_probability: float | None = None,
    min_relative: float | None = None,
    mz_range: tuple[float, float] | None = None,
    alpha: float = 1.05,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
    compositions: bool = False,
    method: Method = "cuts",
    threads: int | None = None,
    max_memory: int | str | None = None,
) -> Stream:
    """Hand out a molecule's peaks in layer order, as they are asked for.

    Any run of takes gives the same peaks as one `pattern` call for their total.

    Args:
        molecule: As in `pattern`, and so are all the options. Here the limits are optional.

    Returns:
        A `Stream`, to `take` from or to iterate over.

    Raises:
        FormulaError: The molecule or adduct cannot be read, or has two readings.

    Example:
        >>> peaks = isopeak.stream("C254H377N65O75S6")
        >>> len(peaks.take(10)), len(peaks.take(90))
        (10, 90)
    """
    request = make_request(
        k=NO_COUNT_LIMIT if k is None else k,
        coverage=coverage,
        min_probability=min_probability,
        min_relative=min_relative,
        order="layers",
        alpha=alpha,
        threads=threads,
        max_memory=max_memory,
        isotopes=isotopes,
        purity=purity,
        compositions=compositions,
        method=method,
    )
    if mz_range is not None:
        request = with_range(request, mz_range, coverage)
    numbers, identity = numbers_of(molecule, charge, adduct, request)
    warn_of_idle_purity(identity, request)
    options = request.options
    selection = selection_of(numbers, identity.charge, request)
    chunk_bytes = (options.max_memory or NO_COUNT_LIMIT) // _CHUNKS_IN_MEMORY
    largest_chunk = min(_LARGEST_CHUNK, 1 + chunk_bytes // numbers.bytes_per_peak())
    return Stream(selection.take, identity, options, largest_chunk)
