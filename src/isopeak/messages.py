"""Messages that say what is wrong, and leave it to a front end to say what to type.

A remedy is worded for a Python caller here, for the command in `cli/wording.py`, and for the page
in `web/wording.py`.
"""

from collections.abc import Mapping
from enum import Enum
from functools import partial
from typing import Any


class Remedy(Enum):
    """What a user can change. The value is the sentence for a Python caller."""

    CHOOSE_COLUMN = 'Choose with columns={{"{role}": ...}}.'
    NAME_COLUMN = 'Give the table a header, and name the column with columns={{"{role}": ...}}.'
    IGNORE_ADDUCT_COLUMN = 'If it has them already, give columns={{"adduct": ""}}.'
    CHOOSE_SHEET = "Choose one with sheet=."
    SET_ENCODING = "encoding= sets another."
    READ_AS_SMILES = 'For that, use Formula.from_smiles, or kind="smiles" for a list.'
    READ_AS_PEPTIDE = 'For that, use Formula.from_peptide, or kind="peptide" for a list.'
    SAY_WHICH_SEQUENCE = 'Give kind="dna", "rna" or "peptide".'
    GIVE_ADDUCT = "Give adduct=, or a column of adducts."
    GIVE_PROTONS = 'For those, give adduct="{adduct}".'
    COUNT_PROTONS = "If a charge counts protons, give read_molecules protons=True."
    SKIP_MASS_CHECK = "check_masses=False reads it all the same."
    GIVE_RT_UNIT = 'Give read_molecules rt_unit="s" or "min".'
    GIVE_RESOLUTION = "Give resolution=."
    GIVE_REFERENCE_MZ = "Give reference_mz=."
    CHOOSE_SCAN = 'Choose one with scan=, by its number, its title, or its place as in "#{place}".'
    LEAVE_OUT_SCAN = "Leave out scan=."
    TAKE_ANY_SCAN = "scan= takes any scan."
    WIDEN_SEARCH = "Check adduct=, or widen elements= or ppm=."
    GIVE_TRACER = 'Give one, as in tracer="13C".'
    DEFINE_GROUP = "Write it out, or give it as groups={{'{name}': ...}}."
    GIVE_FIXED = "If the search had a fixed modification, give it as in fixed='{example}'."
    GIVE_FORMULAS = "Give a file of them with formulas=."
    LIMIT_POSITIONS = "Give positions=."
    SET_FOR_WHOLE_TABLE = "{setting}= sets that, for the whole table."


# A front end's sentence for each remedy. It may name the facts, as the values above do.
Wording = Mapping[Remedy, str]
PYTHON_WORDING: Wording = {remedy: remedy.value for remedy in Remedy}


class Message(str):
    """Text for a Python caller, which keeps its cause, remedy and facts for other front ends.

    As it is a string, it passes through exceptions, warnings and bad rows like any other.
    """

    cause: str
    remedy: Remedy
    facts: dict[str, Any]

    def __new__(cls, cause: str, remedy: Remedy, **facts: Any) -> "Message":
        message = super().__new__(cls, _sentences(cause, remedy.value.format(**facts)))
        message.cause = cause
        message.remedy = remedy
        message.facts = facts
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Message, **self.facts), (self.cause, self.remedy)


def worded(text: str, wording: Wording) -> str:
    """Return the text with its remedy, if it has one, in a front end's own words."""
    if not isinstance(text, Message):
        return text
    return _sentences(text.cause, wording[text.remedy].format(**text.facts))


def prefixed(prefix: str, text: str) -> str:
    """Return `prefix + text`, and keep the text's remedy."""
    if isinstance(text, Message):
        return Message(prefix + text.cause, text.remedy, **text.facts)
    return prefix + text


def message_of(error: BaseException) -> str:
    """Return the text of an exception or a warning, and keep its remedy."""
    if len(error.args) == 1 and isinstance(error.args[0], Message):
        return error.args[0]
    return str(error)


def _sentences(cause: str, remedy: str) -> str:
    return f"{cause} {remedy}".strip(" ")
