"""The ions of a list that are to be sought."""

from collections.abc import Sequence
from typing import NamedTuple

from isopeak.chemistry.notation.ions import protonation
from isopeak.errors import BAD_ENTRY, holding_warnings
from isopeak.lists.ions import ListedIon, checked_rules, ions_of, names_of
from isopeak.lists.molecules import Molecules
from isopeak.lists.records import bad_row_of
from isopeak.lists.times import listed_time
from isopeak.matching.candidates import Candidate
from isopeak.matching.targets import extents_of
from isopeak.measured.spectrum import Window
from isopeak.messages import message_of
from isopeak.runtime.audience import BadRow, audience
from isopeak.settings import IsotopeSettings

_PROTONS = {sign: protonation(sign) for sign in (1, -1)}


class Suspect(NamedTuple):
    row: int
    candidate: Candidate
    pattern: Window
    # For a neutral molecule: the polarity in which it is sought as this ion. Else 0.
    needed_sign: int = 0
    error: str = ""  # Why it cannot be that ion, as when it has no proton to lose.


class SuspectList(NamedTuple):
    suspects: list[Suspect]
    bad_rows: list[BadRow]
    highest_charge: int


def suspects_in(
    molecules: Molecules, charge: int | None, adducts: Sequence[str], isotopes: IsotopeSettings
) -> SuspectList:
    """Return a list's ions. In screening, a charge beside a closed-shell formula counts protons."""
    rules = checked_rules(molecules._plan._replace(counts_protons=True), charge, adducts)
    ions: list[ListedIon] = []
    times = {}
    bad_rows = []
    with molecules._open(rules) as opened:
        for record in opened.records:
            try:
                times[record.row] = listed_time(record.rt, rules.plan.rt_unit)
                ions += ions_of(record, rules)
            except BAD_ENTRY as error:
                bad_rows.append(bad_row_of(record, record.adduct, message_of(error)))
    names = names_of((ion[0] for ion in ions), rules.plan)
    candidates = [
        Candidate(molecule, stated_charge, adduct, name=name, time=times[record.row])
        for (record, molecule, stated_charge, adduct), name in zip(ions, names, strict=True)
    ]
    windows, charges, errors = extents_of(candidates, isotopes, "collect")
    charged, neutral = [], []
    for place, (record, _, _, adduct) in enumerate(ions):
        if place in errors:
            bad_rows.append(bad_row_of(record, adduct, errors[place]))
        elif charges[place]:
            charged.append(Suspect(record.row, candidates[place], windows[place]))
        else:
            neutral.append(Suspect(record.row, candidates[place], windows[place]))
    suspects = charged + _in_both_polarities(neutral, isotopes)
    return SuspectList(suspects, sorted(bad_rows), max([1, *map(abs, charges)]))


def _in_both_polarities(neutral: list[Suspect], isotopes: IsotopeSettings) -> list[Suspect]:
    """Return each neutral molecule with a proton gained, and with one lost."""
    ions = []
    for row, candidate, *_ in neutral:
        molecule = candidate.ion() if candidate.adduct else candidate.molecule
        for sign, adduct in _PROTONS.items():
            ions.append(
                (row, Candidate(molecule, None, adduct, "", candidate.name, candidate.time), sign)
            )
    with holding_warnings():  # They were given for the neutral molecules.
        windows, _, errors = extents_of([ion[1] for ion in ions], isotopes, "collect")
    return [
        Suspect(row, candidate, windows[place], sign, errors.get(place, ""))
        for place, (row, candidate, sign) in enumerate(ions)
    ]


def suspects_for(listed: SuspectList, signs: list[int]) -> list[Suspect]:
    """Return the ions to seek in a run that has these polarities."""
    if any(suspect.needed_sign for suspect in listed.suspects):
        forms = " and ".join(_PROTONS[sign] for sign in signs)
        audience().note(f"Note: neutral molecules with no adduct were sought as {forms}.")
    return [suspect for suspect in listed.suspects if suspect.needed_sign in (0, *signs)]
