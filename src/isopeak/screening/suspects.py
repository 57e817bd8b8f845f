"""The ions of a list that are to be sought, with the times at which they are expected."""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.ions import protonation
from isopeak.errors import BAD_ENTRY, warn
from isopeak.lists.ions import ListedIon, checked_rules, columns_of, ions_of, names_of
from isopeak.lists.molecules import Molecules
from isopeak.lists.records import bad_row_of
from isopeak.lists.times import SECONDS_PER_UNIT, ListedTime, listed_time
from isopeak.matching.candidates import Candidate
from isopeak.messages import Message, Remedy, message_of
from isopeak.peaks.batch import patterns
from isopeak.runtime.audience import BadRow, audience
from isopeak.settings import IsotopeSettings


class Suspect(NamedTuple):
    row: int
    candidate: Candidate
    sign: int  # Of its charge. It is 0 for a neutral molecule, whose ion the run decides.
    time: ListedTime | None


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
    records, formulas, charges, ion_adducts = columns_of(ions)
    # One peak of each is the quickest way to check them all, and to learn their charges.
    batch = patterns(
        formulas, k=1, charge=charges, adduct=ion_adducts, errors="collect", **isotopes
    )
    errors = dict(batch.errors)
    names = names_of(records, rules.plan)
    suspects = []
    for place, sign in enumerate(np.sign(batch._charges).tolist()):
        record, molecule, stated_charge, adduct = ions[place]
        if place in errors:
            bad_rows.append(bad_row_of(record, adduct, errors[place]))
        else:
            candidate = Candidate(molecule, stated_charge, adduct, name=names[place])
            suspects.append(Suspect(record.row, candidate, sign, times[record.row]))
    return SuspectList(suspects, sorted(bad_rows), int(abs(batch._charges).max(initial=1)))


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
            candidate = Candidate(molecule, None, adduct, name=neutral.name)
            ions.append(Suspect(suspect.row, candidate, sign, suspect.time))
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
