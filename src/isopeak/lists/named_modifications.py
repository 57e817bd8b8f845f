"""Modifications that a row names with no place, beside a sequence that marks their places."""

import re
from contextlib import suppress

from isopeak.chemistry.sequences.by_mass import last_decimal_unit, mass_of
from isopeak.chemistry.sequences.names import entry_named
from isopeak.lists.modifications import entries_of
from isopeak.text import brief

_SHIFT_OR_CODE = r"[(\[](?:(?P<shift>[-+][0-9]{0,9}\.[0-9]{1,20})|(?P<code>[a-z]{2}))[)\]]"
_SAME_NOMINAL_MASS = 0.3  # Daltons.
_SPREAD = 2e-4  # Daltons between the masses that programs give one modification.


def with_names(sequence: str, cell: str) -> str:
    """Return a sequence with each mass shift or two-letter code replaced by the name that fits.

    Raises:
        ValueError: A shift is near to a named modification, and yet is another.
    """
    shifts_by_name = {}
    for entry in entries_of(cell):
        name = re.sub(r"\A[0-9]+ ", "", entry)  # As in "2 Oxidation (M)".
        with suppress(LookupError):
            if (listed := entry_named(name.lower())) and listed.atoms:
                shifts_by_name[name] = mass_of(listed.atoms)

    def named(tag: re.Match[str]) -> str:
        if code := tag["code"]:
            names = [name for name in shifts_by_name if name.lower().startswith(code)]
        else:
            names = _fitting(tag["shift"], shifts_by_name)
        is_one = len({round(shifts_by_name[name], 6) for name in names}) == 1
        return f"[{names[0]}]" if is_one else tag[0]

    return re.sub(_SHIFT_OR_CODE, named, sequence)


def _fitting(shift: str, shifts_by_name: dict[str, float]) -> list[str]:
    gaps = {name: abs(float(shift) - its) for name, its in shifts_by_name.items()}
    names = [name for name, gap in gaps.items() if gap <= last_decimal_unit(shift) + _SPREAD]
    near = [name for name, gap in gaps.items() if gap < _SAME_NOMINAL_MASS]
    if near and not names:
        weight = shifts_by_name[near[0]]
        raise ValueError(f"{brief(near[0])} weighs {weight:+.4f}, and the sequence has {shift}.")
    return names
