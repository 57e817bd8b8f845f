"""`match` and `rank`: comparing a measured spectrum with candidates."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.matching.candidates import Candidate, candidates_of
from isopeak.matching.comparing import compare
from isopeak.matching.result import Match, note_of, peak_table, summary_row
from isopeak.measured.measurement import checked_measurement
from isopeak.measured.spectrum import checked_spectrum
from isopeak.peaks.display import ROWS_SHOWN, html_table
from isopeak.peaks.entries import MoleculesLike
from isopeak.settings import Analyzer, MatchSettings
from isopeak.spectra.instrument import Resolution
from isopeak.text import counted
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Chunk, chunk_length, joined

if TYPE_CHECKING:
    import pandas
    from numpy.typing import ArrayLike


class Ranking(list[Match]):
    """The list of `Match` that `rank` returns, best first."""

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the table that `isopeak match` writes, with one row for each candidate."""
        return data_frame([ranking_table(self)])

    def _repr_html_(self) -> str:
        title = f"A ranking of {counted(len(self), 'candidate')}"
        return html_table(title, ranking_table(self[:ROWS_SHOWN]), len(self))

    def __reduce__(self) -> tuple[object, ...]:
        return list, (list(self),)  # A pickle must outlive this internal type.


def match(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecule: FormulaLike,
    *,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Match:
    """Compare a measured spectrum with a candidate's theoretical pattern.

    Args:
        mz: The m/z of the measured centroids. A profile is centroided, with a warning.
        intensity: Their intensities.
        molecule: The candidate. The options not named here are those of `centroids`.
        resolution: The resolving power. Of a profile it is measured, if none is given.
        ppm: The tolerance in m/z.

    Returns:
        A `Match`, with its `score`, `evidence` and `verdict`.

    Raises:
        FormulaError: The molecule or adduct cannot be read.
        ValueError: The spectrum is empty or has a bad value, or it needs a resolution.

    Example:
        >>> mz, intensity = [296.0240, 297.0273, 298.0210], [100, 15.4, 64]
        >>> isopeak.match(mz, intensity, "C14H11Cl2NO2", adduct="M+H", resolution=3e4).verdict
        'match'
    """
    settings = MatchSettings(
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        ppm=ppm,
        isotopes=isotopes,
        purity=purity,
    )
    fixed = molecule if isinstance(molecule, str) else Formula(molecule)
    candidate = Candidate(fixed, charge, adduct)
    return compare(checked_spectrum(mz, intensity), [candidate], checked_measurement(settings))[0]


def rank(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecules: MoleculesLike,
    *,
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Ranking:
    """Compare a measured spectrum with each of several candidates.

    Args:
        mz: As in `match`, and so are the options.
        intensity: As in `match`.
        molecules: A list of candidates, or what `read_molecules` returns.
        adduct: One for all, or a range such as "[M+9-18H]", which gives a match for each charge.

    Returns:
        A list of `Match` by falling evidence, which also has `to_pandas()`. Ties keep their order.

    Raises:
        FormulaError: A molecule or the adduct cannot be read.
        ValueError: The spectrum is empty or has a bad value, or it needs a resolution.

    Example:
        >>> mz, intensity = [296.0240, 297.0273, 298.0210], [100, 15.4, 64]
        >>> rivals = ["C12H9NO6S", "C14H11Cl2NO2"]
        >>> isopeak.rank(mz, intensity, rivals, adduct="M+H", resolution=3e4)[0].formula
        Formula('C14H11Cl2NO2')
    """
    settings = MatchSettings(
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        ppm=ppm,
        isotopes=isotopes,
        purity=purity,
    )
    candidates = candidates_of(molecules, charge, adduct)
    measurement = checked_measurement(settings)
    return best_first(compare(checked_spectrum(mz, intensity), candidates, measurement))


def best_first(matches: Iterable[Match]) -> Ranking:
    return Ranking(sorted(matches, key=lambda match: -match.evidence))


def ranking_table(matches: list[Match], each_peak: bool = False) -> Chunk:
    """Return a table with one row for each candidate, or for each of its theoretical peaks."""
    if not matches:
        return {"rank": np.empty(0, np.int64), "formula": [], "adduct": [], "score": np.empty(0)}
    has_scans = any(match._scan is not None for match in matches)
    has_names = any(name for _, _, name in (match._label for match in matches))
    chunks: list[Chunk] = []
    for place, match in enumerate(matches, start=1):
        text, adduct, name = match._label
        details = peak_table(match) if each_peak else summary_row(match)
        rows = chunk_length(details)
        chunk = {
            "rank": np.full(rows, place),
            "formula": [text] * rows,
            "adduct": [adduct] * rows,
            "score": np.full(rows, match.score),
            **details,
        }
        if has_scans:
            scan, seconds = match._scan or ("", np.nan)
            chunk |= {"scan": [scan] * rows, "retention_time": np.full(rows, seconds)}
        # JSON and workbooks have no infinity, so a candidate that is not found has an empty cell.
        evidence = match.evidence if np.isfinite(match.evidence) else np.nan
        chunk |= {"evidence": np.full(rows, evidence), "verdict": [match.verdict] * rows}
        if has_names:
            chunk["name"] = [name] * rows
        chunk["note"] = [note_of(match)] * rows
        chunks.append(chunk)
    return joined(chunks)
