"""The molecules that are compared with a spectrum."""

from collections.abc import Mapping
from typing import NamedTuple

from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.peaks.entries import MoleculesLike, listing_of


class Candidate(NamedTuple):
    molecule: str | Formula
    charge: int | None = None
    adduct: str | None = None
    text: str = ""  # How it was written, if that was not as its formula.
    name: str = ""

    def ion(self) -> Formula:
        return ion_of(self.molecule, self.charge, self.adduct)

    @property
    def written(self) -> str:
        return self.text or str(self.molecule)


def candidates_of(molecules: MoleculesLike, charge: object, adduct: object) -> list[Candidate]:
    """Return what the `molecules`, `charge` and `adduct` of `rank` or `unmix` mean together."""
    if isinstance(molecules, str | Mapping | Formula):
        raise TypeError("molecules must be a list of candidates. For one, use match.")
    listing = listing_of(molecules, charge, adduct)
    listing.refuse_faults()
    given, charges, adducts = listing.one_by_one()
    # A mapping could change before a result's details are worked out.
    fixed = [molecule if isinstance(molecule, str) else Formula(molecule) for molecule in given]
    blanks = [""] * listing.size
    texts = listing.texts or blanks
    return list(map(Candidate, fixed, charges, adducts, texts, listing.names or blanks))
