"""A table's own column of resolution."""

from contextlib import suppress

from isopeak.tabular.numbers import DecimalMark, number_in, typed_number
from isopeak.text import brief
from isopeak.tracing.experiment import Compound, LineError, SpeciesRow

_LEAST_RESOLUTION = 100  # Less is a slip, such as 70.000 for seventy thousand.


def samples_by_resolution(
    compound: Compound, samples: list[str], mark: DecimalMark
) -> dict[float, list[int]]:
    """Return the places of the samples that were measured at each resolution.

    A sample with no resolution has that of the compound's others, if those agree.
    """
    resolution_of: dict[str, float] = {}
    for row in compound.rows:
        if not row.resolution:
            continue
        resolution = _resolution_in(row, mark)
        for sample in row.areas:
            if resolution_of.setdefault(sample, resolution) != resolution:
                both = f"{resolution_of[sample]:,.0f} and {resolution:,.0f}"
                raise LineError(row.line, f"It has two resolutions in {brief(sample)!r}: {both}.")
    resolutions = set(resolution_of.values())
    if len(resolutions) == 1:
        return {resolutions.pop(): list(range(len(samples)))}
    groups: dict[float, list[int]] = {}
    for place, sample in enumerate(samples):
        if sample not in resolution_of:
            line = next(row.line for row in compound.rows if sample in row.areas)
            raise LineError(line, f"It has no resolution in {brief(sample)!r}.")
        groups.setdefault(resolution_of[sample], []).append(place)
    return groups


def _resolution_in(row: SpeciesRow, mark: DecimalMark) -> float:
    resolution = number_in(row.resolution, mark)
    if resolution is None:
        with suppress(ValueError):
            resolution = typed_number(row.resolution)
    if resolution is None or resolution < _LEAST_RESOLUTION:
        raise LineError(row.line, f"{brief(row.resolution)!r} is no resolution such as 70000.")
    return resolution
