"""The ions of a list that are to be sought, with the times at which they are expected."""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of, protonation
from isopeak.errors import BAD_ENTRY, warn
from isopeak.lists.ions import checked_rules, ions_of, names_of
from isopeak.lists.molecules import Molecules
from isopeak.lists.times import SECONDS_PER_UNIT, ListedTime, listed_time
from isopeak.matching.candidates import Candidate
from isopeak.messages import Message, Remedy, message_of
from isopeak.runtime.audience import BadRow, audience


class Suspect(NamedTuple):
    row: int
    candidate: Candidate
    sign: int  # Of its charge. It is 0 for a neutral molecule, whose ion the run decides.
    time: ListedTime | None


class SuspectList(NamedTuple):
    suspects: list[Suspect]
    bad_rows: list[BadRow]
    highest_charge: int


def suspects_in(molecules: Molecules, charge: int | None, adducts: Sequence[str]) -> SuspectList:
    """Return a list's ions. In screening, a charge beside a closed-shell formula counts protons."""
    rules = checked_rules(molecules._plan._replace(counts_protons=True), charge, adducts)
    suspects: list[Suspect] = []
    bad_rows: list[BadRow] = []
    highest_charge = 1
    with molecules._open(rules) as opened:
        for listed in opened.records:
            try:
                time = listed_time(listed.rt, rules.plan.rt_unit)
                ions = ions_of(listed, rules)
            except BAD_ENTRY as error:
                cells = (listed.name, listed.molecule, listed.adduct)
                bad_rows.append(BadRow(listed.row, listed.line, *cells, message_of(error)))
                continue
            for record, molecule, stated_charge, adduct in ions:
                (name,) = names_of([record], rules.plan)
                try:
                    formula = Formula(molecule)
                    ion_charge = ion_of(formula, stated_charge, adduct).charge
                except BAD_ENTRY as error:
                    cells = (name, record.molecule, adduct or "")
                    bad_rows.append(BadRow(record.row, record.line, *cells, message_of(error)))
                    continue
                candidate = Candidate(formula, stated_charge, adduct, str(molecule), name)
                sign = (ion_charge > 0) - (ion_charge < 0)
                suspects.append(Suspect(record.row, candidate, sign, time))
                highest_charge = max(highest_charge, mz_divisor(ion_charge))
    return SuspectList(suspects, bad_rows, highest_charge)


def as_ions(suspects: list[Suspect], signs: Iterable[int]) -> list[Suspect]:
    """Return the suspects, with a proton gained or lost by each neutral one, for each polarity."""
    adducts = {sign: protonation(sign) for sign in signs}
    if any(not suspect.sign for suspect in suspects):
        forms = " and ".join(adducts.values())
        audience().note(f"Note: neutral molecules with no adduct were sought as {forms}.")
    ions = []
    for suspect in suspects:
        if suspect.sign:
            ions.append(suspect)
            continue
        neutral = suspect.candidate
        molecule = neutral.ion() if neutral.adduct else neutral.molecule
        for sign, adduct in adducts.items():
            candidate = Candidate(molecule, None, adduct, str(molecule), neutral.name)
            if not neutral.adduct:
                candidate = candidate._replace(text=neutral.text)
            ions.append(suspect._replace(candidate=candidate, sign=sign))
    return ions


def expected_seconds(suspects: list[Suspect], run_end: float) -> list[float]:
    """Return each suspect's time, or NaN. Times with no unit are minutes, if the run is so long."""
    times = [suspect.time for suspect in suspects]
    bare = [time.value for time in times if time is not None and time.unit is None]
    fit_as_minutes = not bare or SECONDS_PER_UNIT["min"] * median(bare) <= run_end
    unit = "min" if fit_as_minutes else "s"
    if bare:
        taken = "minutes" if fit_as_minutes else "seconds, as the run is too short for minutes"
        cause = f"The list does not give the unit of its times. They were taken for {taken}."
        warn(Message(cause, Remedy.GIVE_RT_UNIT))
    return [
        math.nan if time is None else time.value * SECONDS_PER_UNIT[time.unit or unit]
        for time in times
    ]
