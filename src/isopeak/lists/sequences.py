"""The molecule that a row's sequence means.

A row may be read in several ways: by its modified sequence, by its plain one with the listed
modifications, or with cysteines that a program leaves unmarked. Its own mass chooses among those,
and if it fits none, the row is bad.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.kinds import molecule_of_kind
from isopeak.chemistry.sequences.fixed import with_fixed
from isopeak.errors import BAD_ENTRY, holding_warnings, warn
from isopeak.lists.masses import agrees, implied_masses, is_a_measuring_error, listed_mass
from isopeak.lists.modifications import (
    UNPLACED,
    ListedModification,
    fixed_modifications_in,
    has_modifications,
    modifications_in,
    with_modifications,
)
from isopeak.lists.named_modifications import with_names
from isopeak.lists.records import ListRecord, MassColumn, Plan
from isopeak.messages import Message, Remedy, message_of, prefixed
from isopeak.text import brief

_CARBAMIDOMETHYL = "C2H3NO"
_FLANKED = re.compile(r"(?:\[[A-Z-]+\]|[A-Z-])\.(?P<peptide>.+)\.(?:\[[A-Z-]+\]|[A-Z-])")
_TAG = r"\((?:[^()]|\([^()]*\))*\)|\[(?:[^\[\]]|\[[^\]]*\])*\]"
_SHIFT = r"[-+][0-9]+\.[0-9]+"
_WITH_BARE_SHIFTS = re.compile(rf"(?P<n_terminus>(?:{_SHIFT})*)(?P<chain>(?:[A-Z](?:{_SHIFT})*)+)")
# What a lower-case residue usually stands for. Only the row's own mass can confirm it.
_USUAL_MARKS = {"c": "Carbamidomethyl", "m": "Oxidation", "n": "Deamidated", "q": "Deamidated"}
_USUAL_MARKS |= dict.fromkeys("sty", "Phospho")
_USUAL_GAPS = {
    "Carbamidomethyl": 57.02146,
    "Oxidation": 15.99491,
    "Acetyl": 42.01057,
    "Phospho": 79.96633,
    "Deamidated": 0.98402,
    "Amidated": -0.98402,
    "Methyl": 14.01565,
    "GG": 114.04293,
    "TMT6plex": 229.16293,
    "TMTpro": 304.20715,
    "iTRAQ4plex": 144.10206,
    "iTRAQ8plex": 304.20536,
    "Methylthio": 45.98772,
    "Propionamide": 71.03711,
    "a heavy lysine": 8.01420,
    "a heavy arginine": 10.00827,
    "a loss of ammonia": -17.02655,
    "a loss of water": -18.01056,
    "a disulfide bond": -2.01565,
    "sodium for hydrogen": 21.98194,
}
_MOST_OF_ONE_GAP = 8
_GAP_WITHIN = 0.01
_ISOBARIC_TAGS = ("TMT6plex", "TMTpro", "iTRAQ4plex")
_ISOTOPE_PEAKS_OFF = 3.5  # Daltons. An instrument may have picked another peak of the envelope.

_OwnIons = Callable[[Formula], Sequence[Formula]]


class Reading(NamedTuple):
    text: str
    molecule: Formula
    warnings: Sequence[str]  # They are given only if this reading is the one taken.


def read_sequence(record: ListRecord, plan: Plan, own_ions: _OwnIons) -> Reading:
    """Return a row's molecule. `own_ions` gives the ions of one that the row's m/z may be of."""
    readings = _readings(_with_label_by_mass(record, plan, own_ions), plan)
    has_mass = plan.mass_column is not None and listed_mass(record.mass) is not None
    if has_mass and plan.mass_column is not None:
        reading = _by_mass(readings, record, plan, own_ions)
    else:
        reading = next(readings)
    _hold_to_further_masses(reading, record, plan, own_ions)
    for warning in reading.warnings:
        warn(warning)
    return reading


def _with_label_by_mass(record: ListRecord, plan: Plan, own_ions: _OwnIons) -> ListRecord:
    """Return the record with a name that was cut to "Label" replaced by the mass that is left."""
    column, count = plan.mass_column, record.modifications.count("(Label)")
    if not (count and column and column.source == "calculated" and listed_mass(record.mass)):
        return record
    bare = record._replace(modifications=record.modifications.replace("(Label)", "(INFO:label)"))
    molecule = next(_readings(bare, plan)).molecule
    implied = implied_masses(record.mass, column, molecule, own_ions(molecule))
    shift = (implied[0].mass - molecule.monoisotopic_mass) / count
    return record._replace(modifications=record.modifications.replace("(Label)", f"({shift:+.3f})"))


def _hold_to_further_masses(
    reading: Reading, record: ListRecord, plan: Plan, own_ions: _OwnIons
) -> None:
    """Refuse a reading that lacks tags which another of the row's masses shows, or else warn."""
    for column, gap in _further_gaps(reading, record, plan, own_ions):
        if abs(gap) <= _ISOTOPE_PEAKS_OFF:
            continue
        sites = 1 + re.sub(_TAG, "", _without_flanks(reading.text)).count("K")
        for count, tag in itertools.product(range(1, sites + 1), _ISOBARIC_TAGS):
            if abs(gap - count * _USUAL_GAPS[tag]) <= _ISOTOPE_PEAKS_OFF:
                cause = f"By {brief(column.heading)!r} it has tags such as {tag}, which it lacks."
                raise ValueError(Message(cause, Remedy.GIVE_FIXED, example=f"{tag}@K,N-term"))
        warn(f"In some rows {column.heading!r} is far from the sequence's. It was not used.")


def _further_gaps(
    reading: Reading, record: ListRecord, plan: Plan, own_ions: _OwnIons
) -> Iterator[tuple[MassColumn, float]]:
    """Yield how much more than this reading the molecule weighs, by each further column."""
    molecule = reading.molecule
    cells = zip((column.mass for column in plan.evidence), record.evidence, strict=False)
    listed = [(column, cell) for column, cell in cells if column and listed_mass(cell)]
    if any(one.tag in _ISOBARIC_TAGS for one in plan.fixed):
        listed = [pair for pair in listed if pair[0].source == "measured"]  # Others may lack them.
    ions = own_ions(molecule) if listed else ()
    for column, cell in listed:
        implied = implied_masses(cell, column, molecule, ions)
        if agrees(molecule, implied, column):
            yield column, 0.0
        else:
            yield column, min((one.mass - molecule.monoisotopic_mass for one in implied), key=abs)


def _readings(record: ListRecord, plan: Plan) -> Iterator[Reading]:
    """Yield the ways to read a row as it stands, the likeliest first, or raise if there is none."""
    texts, first_error = (
        _texts(record, plan) if plan.kind == "peptide" else ([record.molecule], None)
    )
    has_reading = False
    for text in texts:
        try:
            reading = _read(text, record, plan)
        except BAD_ENTRY as error:
            first_error = first_error or error
        else:
            has_reading = True
            yield reading
    if not has_reading:
        assert first_error is not None
        raise first_error


def _read(text: str, record: ListRecord, plan: Plan) -> Reading:
    with holding_warnings() as warnings:
        molecule = molecule_of_kind(text, plan.kind)
        if plan.fixed:
            text = with_fixed(text, plan.fixed, _unplaced_residues(record))
            molecule = molecule_of_kind(text, plan.kind)
    return Reading(text, molecule, list(warnings))


def _unplaced_residues(record: ListRecord) -> list[str]:
    """Return the residue of each modification that the row lists with no position."""
    with suppress(ValueError):  # The sequence itself may say it all.
        listed = modifications_in(record.modifications, len(record.molecule))
        return [one.residue for one in listed if one.place == UNPLACED and one.residue]
    return []


def _texts(record: ListRecord, plan: Plan) -> tuple[list[str], Exception | None]:
    """Return the row's peptide in each way that it is written, and why another way failed."""
    written = _with_shifts_in_brackets(record.molecule)
    if not has_modifications(record.modifications) and not has_modifications(record.fixed):
        return [written], None
    bare = _without_flanks(written)
    inline_count = 0 if bare.isalpha() else max(1, len(re.findall(_TAG, bare)))
    plain = _without_flanks(record.plain_sequence) if inline_count else bare
    is_derived = not plain.isalpha()
    if is_derived:
        plain = re.sub(rf"{_TAG}|-", "", bare)
        if not (plain.isalpha() and plain.isupper()):
            return [written], None
    try:
        listed = modifications_in(record.modifications, len(plain))
        fixed = fixed_modifications_in(record.fixed, plain.upper(), listed)
        marked = 0 if plain.islower() else sum(map(str.islower, plain))
        if marked > len(listed + fixed):
            raise ValueError(f"{marked} residues are marked, and {len(listed)} listed as modified.")
        texts = [with_modifications(plain.upper(), listed + fixed)]
        if fixed and listed:  # The row's own mass may show that it has none of the fixed ones.
            texts.append(with_modifications(plain.upper(), listed))
    except ValueError as error:
        if inline_count:
            return [with_names(written, record.modifications)], None
        return [], ValueError(
            prefixed(f"Under {plan.modifications_heading!r}: ", message_of(error))
        )
    if not inline_count:
        return (texts if listed else [*texts, written]), None
    # Some programs leave fixed modifications out of the sequence, and others repeats off the list.
    is_list_whole = len(listed) >= inline_count and len(listed + fixed) >= inline_count + is_derived
    if is_list_whole:
        return [*texts, written], None
    return [*_with_fixed_inline(bare, fixed), written, *texts], None


def _with_fixed_inline(sequence: str, fixed: list[ListedModification]) -> list[str]:
    """Return a modified sequence with the fixed modifications that its residues lack, if any."""
    tags = {one.place: f"[{one.tag}]" for one in fixed}
    places = itertools.count()

    def completed(found: re.Match[str]) -> str:
        if not found["residue"]:
            return found[0]
        tag = tags.get(next(places), "")
        return found[0] if found["tag"] else found[0] + tag

    text = re.sub(rf"(?P<residue>[A-Z])(?P<tag>{_TAG})?|{_TAG}", completed, sequence)
    return [text] if text != sequence else []


def _with_shifts_in_brackets(sequence: str) -> str:
    """Return a peptide such as +42.011AM+15.995K in ProForma, and any other as it is."""
    found = "." in sequence and _WITH_BARE_SHIFTS.fullmatch(_without_flanks(sequence))
    if not found or found[0].isalpha():
        return sequence
    parts = filter(None, found.group("n_terminus", "chain"))
    return "-".join(re.sub(_SHIFT, r"[\g<0>]", part) for part in parts)


def _without_flanks(sequence: str) -> str:
    flanked = _FLANKED.fullmatch(sequence)
    return (flanked["peptide"] if flanked else sequence).strip("_")


def _by_mass(
    readings: Iterator[Reading],
    record: ListRecord,
    plan: Plan,
    own_ions: _OwnIons,
) -> Reading:
    column = plan.mass_column
    assert column is not None
    first = None
    for reading in _with_guesses(readings, record, plan):
        ions = own_ions(reading.molecule)
        implied = implied_masses(record.mass, column, reading.molecule, ions)
        if agrees(reading.molecule, implied, column):
            return reading
        if first is None:
            mass = reading.molecule.monoisotopic_mass
            gaps = [one.mass - mass for one in implied]
            first = (reading, gaps[0] if ions or column.quantity != "mz" else min(gaps, key=abs))
    assert first is not None
    reading, gap = first
    if plan.fixed:  # MaxQuant leaves isobaric tags out of all but the measured m/z.
        gaps = [gap for _, gap in _further_gaps(reading, record, plan, own_ions)]
        if gaps and min(map(abs, gaps)) <= _ISOTOPE_PEAKS_OFF < abs(gap):
            return reading
    if _is_a_guess(reading, record) or not is_a_measuring_error(gap, column):
        raise ValueError(_disagreement(gap, column))
    warn(f"In some rows {column.heading!r} is not the sequence's. It was taken as measured.")
    return reading


def _with_guesses(readings: Iterator[Reading], record: ListRecord, plan: Plan) -> Iterator[Reading]:
    """Yield the readings, and then those that only a fitting mass can justify."""
    bare = _without_flanks(record.molecule)
    is_marked = plan.kind == "peptide" and bare.isalpha() and not (bare.isupper() or bare.islower())
    if is_marked and not has_modifications(record.modifications):
        text = re.sub("[cmnqsty]", lambda m: f"{m[0].upper()}[{_USUAL_MARKS[m[0]]}]", bare)
        note = "Lower-case residues were given their usual modifications where the mass says so."
        readings = iter([_read(text, record, plan)._replace(warnings=[note])])
    as_written = []
    for reading in readings:
        as_written.append(reading)
        yield reading
    for reading in as_written if plan.kind == "peptide" else []:
        with suppress(*BAD_ENTRY):
            yield from _alkylated(reading)


def _is_a_guess(reading: Reading, record: ListRecord) -> bool:
    is_listed = has_modifications(record.modifications) or has_modifications(record.fixed)
    return reading.text != _with_shifts_in_brackets(record.molecule) and not is_listed


def _alkylated(reading: Reading) -> Iterator[Reading]:
    """Yield the peptide with its free cysteines carbamidomethylated, if it has any."""
    bare = re.sub(rf"C?(?:{_TAG})", "", _without_flanks(reading.text))
    if free_cysteines := bare.count("C"):
        note = "Cysteines were read as carbamidomethylated wherever the row's own mass says so."
        yield Reading(
            f"<[Carbamidomethyl]@C>{reading.text}",
            reading.molecule + free_cysteines * Formula(_CARBAMIDOMETHYL),
            [*reading.warnings, note],
        )


def _disagreement(gap: float, column: MassColumn) -> str:
    cause = (
        f"By {brief(column.heading)!r} it weighs {abs(gap):.4f} Da {'more' if gap > 0 else 'less'} "
        "than its sequence does."
    )
    explanations = [
        name if count == 1 else f"{count} times {name}"
        for count in range(1, _MOST_OF_ONE_GAP + 1)
        for name, mass in _USUAL_GAPS.items()
        if abs(gap - count * mass) <= _GAP_WITHIN
    ]
    if explanations:
        cause += f" That would be {' or '.join(explanations)}."
    else:
        cause += " A modification may be missing from the table."
    return Message(cause, Remedy.SKIP_MASS_CHECK)
