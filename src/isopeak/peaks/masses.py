"""The masses by which an ion is known."""

from contextlib import suppress

from isopeak.chemistry.isotopes.enrichment import named_masses, purity_for
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.errors import TooManyPeaksError
from isopeak.peaks.merged import nominal
from isopeak.peaks.single import pattern
from isopeak.settings import IsotopeSettings

_TELLING_DIFFERENCE = 5e-4  # In daltons.
_HEAVIEST_CONVOLVED = 1e7  # Above this, the envelope would take longer than what was asked for.


def mz_by_name(ion: Formula, isotopes: IsotopeSettings) -> dict[str, float]:
    """Return an ion's monoisotopic and average m/z, and that of its most abundant isotopologue.

    The most abundant mass, which is that of the tallest nominal peak, follows if it differs.
    """
    purity = purity_for(ion, isotopes["purity"])
    monoisotopic, average = named_masses(ion, abundances_of(isotopes["isotopes"]), purity)
    masses = {"monoisotopic": monoisotopic, "average": average}
    with suppress(TooManyPeaksError):
        isotopologue = pattern(ion, k=1, **isotopes).mass.item()
        masses["most abundant isotopologue"] = isotopologue
        if average < _HEAVIEST_CONVOLVED:
            tallest = nominal(ion, k=1, **isotopes).mass.item()
            if abs(tallest - isotopologue) > _TELLING_DIFFERENCE:
                masses["most abundant mass"] = tallest
    return {name: mass / mz_divisor(ion.charge) for name, mass in masses.items()}
