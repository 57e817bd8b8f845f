"""A judgement's remark in words, such as "M+2 is at 10%, where 33% is expected."."""

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.matching.model import BELOW_NOISE, FOUND, HIDDEN, MISSING, NOT_SCANNED
from isopeak.matching.verdicts import (
    MASS_ONLY,
    MATCH,
    MISMATCH,
    NO_REMARK,
    NOT_FOUND,
    OFF_IN_MZ,
    Judgement,
    Remark,
)

_MASS_OF_A_NUCLEON = 1.002  # As heavy isotopes add it on average. 37Cl adds 0.9985, and 13C 1.003.
_PLAINLY_OFF = 1.25  # The ratio of two heights. Under it, a peak's fault is rather its m/z.
_WHY_UNCHECKED = {
    BELOW_NOISE: "it is below the noise",
    MISSING: "it is too near the noise",
    HIDDEN: "another ion stands there",
    NOT_SCANNED: "it is outside the scanned range",
}


def has_a_remark(judgement: Judgement) -> bool:
    return judgement.verdict != MATCH or judgement.remark.kind != NO_REMARK


def remark_in_words(judgement: Judgement, ion: Formula) -> str:
    """Return why the verdict is not "match", or for a match what could not be checked."""
    remark = judgement.remark
    if judgement.verdict == NOT_FOUND:
        if remark.kind == NOT_SCANNED:
            return f"Its base peak, at m/z {remark.mz:.4f}, is outside the scanned range."
        return f"No peak is near m/z {remark.mz:.4f}."
    if remark.kind == NO_REMARK:
        is_alone = judgement.verdict == MASS_ONLY
        return "Its pattern has no second peak to check, at this resolution." if is_alone else ""
    if remark.kind == OFF_IN_MZ:
        tolerance = 1e6 * judgement.tolerance / remark.mz
        error = f"{remark.ppm_error:+.1f} ppm off"
        return f"M and its isotope peaks are {error}, where {tolerance:.3g} ppm is allowed."
    name = _peak_name(remark.mz, ion)
    if judgement.verdict == MISMATCH:
        return _fault_in_words(name, remark)
    expected = _percent(remark.expected)
    if remark.kind == FOUND:
        found = f"{name} is at {_percent(remark.measured)}, where {expected} is expected"
        return f"{found}. That neither confirms the formula nor rules it out."
    return f"{name}, expected at {expected}, cannot be checked: {_WHY_UNCHECKED[remark.kind]}."


def _fault_in_words(name: str, remark: Remark) -> str:
    expected = f"where {_percent(remark.expected)} is expected"
    if remark.kind != FOUND:
        return f"{name} is under {_percent(remark.measured)}, {expected}."
    lower, higher = sorted([remark.measured, remark.expected])
    if higher < _PLAINLY_OFF * lower and remark.ppm_error:
        return f"{name} is {remark.ppm_error:+.1f} ppm off, unlike the other peaks."
    return f"{name} is at {_percent(remark.measured)}, {expected}."


def _peak_name(mz: float, ion: Formula) -> str:
    """Return such a name as M+2, by the nucleons that a peak has over the monoisotopic one."""
    nucleons = round((mz * mz_divisor(ion.charge) - ion.monoisotopic_mass) / _MASS_OF_A_NUCLEON)
    return f"M{nucleons:+}" if nucleons else "M"


def _percent(share: float) -> str:
    percent = 100 * share
    return f"{percent:.0f}%" if percent >= 9.95 else f"{max(percent, 0.01) if percent else 0:.2g}%"
