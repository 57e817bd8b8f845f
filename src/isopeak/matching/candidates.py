"""The molecules that are compared with a spectrum."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from isopeak.chemistry.notation.charge_ranges import each_adduct, is_range
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import BAD_ENTRY, warn
from isopeak.lists.times import ListedTime, listed_time
from isopeak.messages import message_of, prefixed
from isopeak.peaks.entries import Listing, MoleculeList, MoleculesLike, listing_of
from isopeak.text import brief


class Candidate(NamedTuple):
    molecule: str | Formula
    charge: int | None = None
    adduct: str | None = None
    text: str = ""  # How it was written, if that was not as its formula.
    name: str = ""
    time: ListedTime | None = None  # When its list says that it elutes.

    def ion(self) -> Formula:
        return ion_of(self.molecule, self.charge, self.adduct)

    @property
    def written(self) -> str:
        return self.text or str(self.molecule)


def columns_of(
    candidates: list[Candidate],
) -> tuple[list[str | Formula], list[int | None], list[str | None]]:
    """Return the candidates' molecules, charges and adducts, as `patterns` takes them."""
    molecules = [candidate.molecule for candidate in candidates]
    charges = [candidate.charge for candidate in candidates]
    return molecules, charges, [candidate.adduct for candidate in candidates]


def warn_if_neutral(ion: Formula) -> None:
    if not ion.charge:
        warn(f"{ion} is neutral, and a spectrum shows ions. Give its adduct or its charge.")


def candidates_of(molecules: MoleculesLike, charge: object, adduct: object) -> list[Candidate]:
    """Return what the `molecules`, `charge` and `adduct` of `rank` or `unmix` mean together."""
    if isinstance(molecules, str | Mapping | Formula):
        raise TypeError("molecules must be a list of candidates. For one, use match.")
    if is_range(adduct) and not isinstance(molecules, MoleculeList):
        adducts = each_adduct(cast(str, adduct))
        plain = candidates_of(molecules, charge, None)
        return [one._replace(adduct=single) for one in plain for single in adducts]
    listing = listing_of(molecules, charge, adduct)
    listing.refuse_faults()
    return _candidates_in(listing)


def usable_candidates(
    molecules: MoleculeList, charge: int | None, adducts: Sequence[str]
) -> tuple[list[Candidate], list[str]]:
    """Return the candidates of a list's good rows, and what is wrong with each of the others."""
    listing = listing_of(molecules, charge, adducts)
    usable = []
    faults = list(listing.faults.values())
    for place, candidate in enumerate(_candidates_in(listing)):
        if place in listing.faults:
            continue
        try:
            candidate.ion()
            cell = listing.times[place] if listing.times else ""
            usable.append(candidate._replace(time=listed_time(cell, listing.time_unit)))
        except BAD_ENTRY as error:
            faults.append(
                prefixed(f"{brief(candidate.name or candidate.written)!r}: ", message_of(error))
            )
    return usable, faults


def _candidates_in(listing: Listing) -> list[Candidate]:
    given, charges, adducts = listing.one_by_one()
    # A mapping could change before a result's details are worked out.
    fixed = [molecule if isinstance(molecule, str) else Formula(molecule) for molecule in given]
    blanks = [""] * listing.size
    texts = listing.texts or blanks
    return list(map(Candidate, fixed, charges, adducts, texts, listing.names or blanks))
