"""The atoms and the charge of a parsed peptide."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import HYDROGENS, nuclide_masses, split_name
from isopeak.chemistry.sequences.by_mass import Site, mass_of
from isopeak.chemistry.sequences.modifications import Change, change_of, formula_change
from isopeak.chemistry.sequences.proforma import (
    C_TERMINUS,
    N_TERMINUS,
    SIDE_CHAIN,
    Chain,
    Peptidoform,
    Placed,
    Tag,
    parse_proforma,
)
from isopeak.chemistry.sequences.residues import WATER, no_residue, residues
from isopeak.errors import FormulaError, warn

_ADVICE = "Name it, as in [Oxidation], [UNIMOD:35] or [Formula:O]."
_CARRIER = r" *([+-]?)([0-9]{0,9})(e|[A-Z][A-Za-z0-9]*?)([0-9]?[+-]|[+-][0-9]) *"  # Of version 2.0.


def modified_peptide(text: str) -> tuple[Mapping[str, int], int]:
    """A global label is the residues' own: what modifications and carriers bring is natural."""
    peptide, atoms, charge = parse_proforma(text), Counter[str](), 0
    labels = _labels(peptide.isotopes, text)
    for chain in peptide.chains:
        for own, times in [(WATER, 1), *_residue_atoms(chain, text)]:
            atoms.update({labels.get(atom, atom): times * count for atom, count in own.items()})
    changes = [(_change(tag, site, text), tag.times) for tag, site in _counted(peptide, text)]
    for change, times in [*changes, *_carriers(peptide, text)]:
        charge += times * change.charge
        for atom, count in change.atoms.items():
            atoms[_lost_as(atom, labels) if count < 0 else atom] += times * count
    return atoms, charge


def _labels(isotopes: list[Tag], text: str) -> dict[str, str]:
    labels: dict[str, str] = {}
    for tag in isotopes:
        name = HYDROGENS.get(tag.text.upper(), tag.text.title())
        if name not in nuclide_masses() or labels.setdefault(split_name(name)[0], name) != name:
            advice = "Give each element's label once, as in <13C><15N>."
            raise FormulaError("This is not the one label of an element.", text, tag.at, advice)
    return labels


def _lost_as(atom: str, labels: Mapping[str, str]) -> str:
    """To lose 12C is to lose one of the peptide's own carbons."""
    symbol, number = split_name(atom)
    if number and [number] != [isotope.number for isotope in built_in("nist").of(symbol)[-1:]]:
        return atom
    return labels.get(symbol, symbol)


def _residue_atoms(chain: Chain, text: str) -> list[tuple[Mapping[str, int], int]]:
    """An X with a formula is just that formula."""
    known, letters = residues("peptide"), Counter[str]()
    given = {own.start for own in chain.tags if own.where == SIDE_CHAIN and _is_formula(own)}
    for place, at in enumerate(chain.residues):
        if (letter := text[at].upper()) in known:
            letters[letter] += 1
        elif letter != "X" or place not in given:
            raise no_residue(letter, text, at, "peptide")
    if len({text[at].islower() for at in chain.residues}) > 1:
        warn("Residues in lower case were read as plain ones. Some programs mean modified ones.")
    return [(known[letter], times) for letter, times in letters.items()]


def _is_formula(placed: Placed) -> bool:
    return placed.tag.text.lower().startswith("formula:") and placed.stop == placed.start + 1


def _counted(peptide: Peptidoform, text: str) -> Iterator[tuple[Tag, Site]]:
    """Each modification once, though a label may tie it to several places."""
    linked: dict[str, Tag] = {}
    for chain in peptide.chains:
        letters = "".join(text[at] for at in chain.residues).upper()
        for placed in [*chain.tags, *_fixed(peptide, letters)]:
            tag = placed.tag
            earlier = linked.get(tag.link)
            if tag.link and not (earlier and earlier.text):
                linked[tag.link] = tag
            elif earlier and tag.text:
                if tag.text != earlier.text or not tag.link.startswith(("XL", "BRANCH")):
                    cause = "A label stands for one modification, and this one is named twice."
                    raise FormulaError(
                        cause, text, tag.at, "Put the label alone here, as in [#g1]."
                    )
                continue
            if tag.text:
                yield tag, _site(placed, letters)
    for tag in linked.values():
        if not tag.text:
            raise FormulaError("No modification is named for this label.", text, tag.at)


def _fixed(peptide: Peptidoform, letters: str) -> Iterator[Placed]:
    """One with no target in the chain is yielded to count no times, so that it is still checked."""
    ends = {"N-TERM": (N_TERMINUS, letters[0]), "C-TERM": (C_TERMINUS, letters[-1])}
    for tag, targets in peptide.fixed:
        for site, _, residue in (target.partition(":") for target in dict.fromkeys(targets)):
            if site in ends:
                yield Placed(tag._replace(times=int(residue in ("", ends[site][1]))), ends[site][0])
            elif site in letters:
                at = letters.index(site)
                yield Placed(tag._replace(times=letters.count(site)), SIDE_CHAIN, at, at + 1)
            elif re.search("[A-Za-z]", tag.text):
                yield Placed(tag._replace(times=0), N_TERMINUS)


def _site(placed: Placed, letters: str) -> Site:
    if placed.where == N_TERMINUS:
        return Site(first=letters[0], mass=mass_of({"H": 1}))
    if placed.where == C_TERMINUS:
        return Site(last=letters[-1], mass=mass_of({"O": 1, "H": 1}))
    start, stop = placed[2:] if placed.where == SIDE_CHAIN else (0, len(letters))
    held = "".join(sorted(set(letters[start:stop])))
    mass = mass_of(residues("peptide")[held]) if held in residues("peptide") else None
    return Site(held, letters[0] * (start == 0), letters[-1] * (stop == len(letters)), mass)


def _change(tag: Tag, site: Site, text: str) -> Change:
    try:
        change = change_of(tag.text, site)
    except LookupError as error:
        raise FormulaError(error.args[0], text, tag.at, _ADVICE) from None
    if change.reading and tag.times:
        warn(change.reading)
    return change


def _carriers(peptide: Peptidoform, text: str) -> list[tuple[Change, int]]:
    """A bare number is so many protons, besides any charge that modifications bring."""
    charge, tag = peptide.charge, peptide.carriers
    if tag is None:
        return [(Change({"H": charge or 0}, charge or 0), 1)]
    try:
        carriers = [_carrier(part) for part in tag.text.split(",")]
    except LookupError as error:
        raise FormulaError(error.args[0], text, tag.at) from None
    brought = sum(change.charge * times for change, times in carriers)
    if charge not in (None, brought):
        raise FormulaError(f"The carriers bring a charge of {brought}, not {charge}.", text, tag.at)
    return carriers


def _carrier(text: str) -> tuple[Change, int]:
    if found := re.fullmatch(r"(.*:[zZ][+-]?[0-9]+)(?:\^([0-9]{1,9}))?", text):
        return formula_change(found[1]), int(found[2] or 1)
    if not (found := re.fullmatch(_CARRIER, text)):
        raise LookupError("A carrier has a charge, as in Na:z+1 or +Na+.")
    lost, times, formula, ending = found.groups()
    sign, size = -1 if lost == "-" else 1, int(ending.strip("+-") or 1)
    atoms = {} if formula == "e" else formula_change(formula).atoms
    charge = sign * (-size if "-" in ending else size)
    return Change({atom: sign * count for atom, count in atoms.items()}, charge), int(times or 1)
