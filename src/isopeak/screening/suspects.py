"""The ions of a list that are to be sought."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import Abundances
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import protonation
from isopeak.chemistry.tracers import tracers_of
from isopeak.errors import BAD_ENTRY, holding_warnings
from isopeak.lists.ions import ListedIon, checked_rules, ions_of, names_of
from isopeak.lists.molecules import Molecules
from isopeak.lists.records import bad_row_of
from isopeak.lists.times import listed_time
from isopeak.matching.candidates import Candidate
from isopeak.matching.targets import extents_of
from isopeak.measured.spectrum import Window
from isopeak.messages import Message, Remedy, message_of
from isopeak.runtime.audience import BadRow, audience
from isopeak.screening.species import Labelling
from isopeak.settings import IsotopeSettings
from isopeak.text import counted
from isopeak.tracing.matrix import MOST_SPECIES

_PROTONS = {sign: protonation(sign) for sign in (1, -1)}


class Suspect(NamedTuple):
    row: int
    candidate: Candidate
    pattern: Window
    line: int
    # For a neutral molecule: the polarity in which it is sought as this ion. Else 0.
    needed_sign: int = 0
    error: str = ""  # Why it cannot be that ion, as when it has no proton to lose.
    labelling: Labelling | None = (
        None  # If a tracer can label it. Its pattern takes in all species.
    )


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
            charged.append(Suspect(record.row, candidates[place], windows[place], record.line))
        else:
            neutral.append(Suspect(record.row, candidates[place], windows[place], record.line))
    suspects = charged + _in_both_polarities(neutral, isotopes)
    return SuspectList(suspects, sorted(bad_rows), max([1, *map(abs, charges)]))


def _in_both_polarities(neutral: list[Suspect], isotopes: IsotopeSettings) -> list[Suspect]:
    """Return each neutral molecule with a proton gained, and with one lost."""
    ions = []
    for row, candidate, _, line, *_ in neutral:
        molecule = candidate.ion() if candidate.adduct else candidate.molecule
        for sign, adduct in _PROTONS.items():
            ion = Candidate(molecule, None, adduct, "", candidate.name, candidate.time)
            ions.append((row, ion, line, sign))
    with holding_warnings():  # They were given for the neutral molecules.
        windows, _, errors = extents_of([ion[1] for ion in ions], isotopes, "collect")
    return [
        Suspect(row, candidate, windows[place], line, sign, errors.get(place, ""))
        for place, (row, candidate, line, sign) in enumerate(ions)
    ]


def with_tracers(
    listed: SuspectList, tracers: list[str], positions: Mapping[str, int], isotopes: IsotopeSettings
) -> SuspectList:
    """Return the list with each ion's labelling. `positions` are the most for any ion."""
    table = abundances_of(isotopes["isotopes"])
    suspects = []
    bad_rows = {}
    for suspect in listed.suspects:
        labelling = (
            None if suspect.error else _labelling_of(suspect.candidate, tracers, positions, table)
        )
        if labelling is None:
            suspects.append(suspect)
        elif math.prod(tracer.positions + 1 for tracer in labelling.tracers) > MOST_SPECIES:
            cause = Message(
                f"It has over {MOST_SPECIES:,} labelled species.", Remedy.LIMIT_POSITIONS
            )
            row, candidate = suspect[:2]
            bad_rows[row] = BadRow(
                row, suspect.line, candidate.name, candidate.written, candidate.adduct or "", cause
            )
        else:
            low, high = suspect.pattern
            pattern = Window(low + labelling.shifts.low, high + labelling.shifts.high)
            suspects.append(suspect._replace(pattern=pattern, labelling=labelling))
    if unlabelled := {
        suspect.row for suspect in suspects if not (suspect.labelling or suspect.error)
    }:
        which = counted(len(unlabelled), "compound")
        audience().note(f"Note: {which} cannot take a label, and will have no isotopologues.")
    return SuspectList(
        suspects, sorted([*listed.bad_rows, *bad_rows.values()]), listed.highest_charge
    )


def _labelling_of(
    candidate: Candidate, tracers: list[str], most: Mapping[str, int], table: Abundances
) -> Labelling | None:
    ion = candidate.ion()
    copies = parse_adduct(candidate.adduct).copies if candidate.adduct else 1
    molecule = Formula(candidate.molecule)
    positions = {}
    for name in tracers:
        symbol, _ = split_name(name)
        in_each = min(molecule.atoms.get(symbol, 0), most.get(name, MOST_SPECIES))
        if count := min(copies * in_each, ion.atoms.get(symbol, 0)):
            positions[name] = count
    return (
        Labelling(ion, tracers_of(list(positions), ion, ion, positions, table))
        if positions
        else None
    )


def places_for(listed: SuspectList, signs: list[int]) -> list[int]:
    """Return the places of the ions to seek in a run that has these polarities."""
    if any(suspect.needed_sign for suspect in listed.suspects):
        forms = " and ".join(_PROTONS[sign] for sign in signs)
        audience().note(f"Note: neutral molecules with no adduct were sought as {forms}.")
    wanted = (0, *signs)
    return [place for place, suspect in enumerate(listed.suspects) if suspect.needed_sign in wanted]
