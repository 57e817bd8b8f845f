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
_CARRIER = r"(.*:[zZ][+-]?[0-9]+)(?:\^([0-9]{1,9}))?"  # Na:z+1^2
# ProForma 2.0 writes +2Na+ or -e-.
_OLD_CARRIER = r" *([+-]?)([0-9]{0,9})(e|[A-Z][A-Za-z0-9]*?)([0-9]?[+-]|[+-][0-9]) *"


def modified_peptide(text: str) -> tuple[Mapping[str, int], int]:
    """Return the atoms and the charge of a peptide in ProForma.

    A global label applies to the residues alone: what modifications and carriers bring is natural.
    """
    peptide = parse_proforma(text)
    labels = _labels(peptide.isotopes, text)
    atoms = Counter[str]()
    for chain in peptide.chains:
        for unit, times in [(WATER, 1), *_residue_atoms(chain, text)]:
            atoms.update({labels.get(atom, atom): times * count for atom, count in unit.items()})
    changes = [(_change(tag, site, text), tag.times) for tag, site in _counted(peptide, text)]
    charge = 0
    for change, times in [*changes, *_carriers(peptide, text)]:
        charge += times * change.charge
        for atom, count in change.atoms.items():
            name = _lost_as(atom, labels) if count < 0 else atom
            atoms[name] += times * count
    return atoms, charge


def _labels(isotopes: list[Tag], text: str) -> dict[str, str]:
    """Return the nuclide that stands for each globally labelled element."""
    labels: dict[str, str] = {}
    for tag in isotopes:
        name = HYDROGENS.get(tag.text.upper(), tag.text.title())
        if name not in nuclide_masses() or labels.setdefault(split_name(name)[0], name) != name:
            advice = "Give each element's label once, as in <13C><15N>."
            raise FormulaError("This is not the one label of an element.", text, tag.at, advice)
    return labels


def _lost_as(atom: str, labels: Mapping[str, str]) -> str:
    """Return the peptide's atom that a loss takes. To lose 12C is to lose any of its carbons."""
    symbol, number = split_name(atom)
    natural = built_in("nist").of(symbol)
    is_commonest = bool(natural) and natural[-1].number == number
    if number and not is_commonest:
        return atom
    return labels.get(symbol, symbol)


def _residue_atoms(chain: Chain, text: str) -> list[tuple[Mapping[str, int], int]]:
    """Return the atoms and the count of each kind of residue. An X with a formula adds none."""
    known = residues()
    with_formula = {placed.start for placed in chain.tags if _is_one_residues_formula(placed)}
    letters = Counter[str]()
    for place, at in enumerate(chain.residues):
        letter = text[at].upper()
        if letter in known:
            letters[letter] += 1
        elif letter != "X" or place not in with_formula:
            raise no_residue(letter, text, at)
    if len({text[at].islower() for at in chain.residues}) > 1:
        warn("Residues in lower case were read as plain ones. Some programs mean modified ones.")
    return [(known[letter], times) for letter, times in letters.items()]


def _is_one_residues_formula(placed: Placed) -> bool:
    is_on_one_residue = placed.where == SIDE_CHAIN and placed.stop == placed.start + 1
    return is_on_one_residue and placed.tag.text.lower().startswith("formula:")


def _counted(peptide: Peptidoform, text: str) -> Iterator[tuple[Tag, Site]]:
    """Yield each modification once, though a label may tie it to several places."""
    linked: dict[str, Tag] = {}
    for chain in peptide.chains:
        letters = "".join(text[at] for at in chain.residues).upper()
        for placed in [*chain.tags, *_fixed(peptide, letters)]:
            tag = placed.tag
            earlier = linked.get(tag.link)
            if tag.link and not (earlier and earlier.text):
                linked[tag.link] = tag
            elif earlier and tag.text:
                _check_named_again(tag, earlier, text)
                continue
            if tag.text:
                yield tag, _site(placed, letters)
    for tag in linked.values():
        if not tag.text:
            raise FormulaError("No modification is named for this label.", text, tag.at)


def _check_named_again(tag: Tag, earlier: Tag, text: str) -> None:
    """Only a cross-link or a branch may be named at both of its ends."""
    if tag.text != earlier.text or not tag.link.startswith(("XL", "BRANCH")):
        cause = "A label stands for one modification, and this one is named twice."
        raise FormulaError(cause, text, tag.at, "Put the label alone here, as in [#g1].")


def _fixed(peptide: Peptidoform, letters: str) -> Iterator[Placed]:
    """Yield the fixed modifications, each with the number of its targets in a chain.

    One with no target there has a count of zero, so that its name is still checked.
    """
    termini = {"N-TERM": (N_TERMINUS, letters[0]), "C-TERM": (C_TERMINUS, letters[-1])}
    for tag, targets in peptide.fixed:
        for target in dict.fromkeys(targets):
            site, _, required_residue = target.partition(":")
            if site in termini:
                terminus, residue = termini[site]
                times = 1 if required_residue in ("", residue) else 0
                yield Placed(tag._replace(times=times), terminus)
            elif site in letters:
                at = letters.index(site)
                yield Placed(tag._replace(times=letters.count(site)), SIDE_CHAIN, at, at + 1)
            elif re.search("[A-Za-z]", tag.text):  # A bare mass cannot be checked with no site.
                yield Placed(tag._replace(times=0), N_TERMINUS)


def _site(placed: Placed, letters: str) -> Site:
    if placed.where == N_TERMINUS:
        return Site(first=letters[0], mass=mass_of({"H": 1}))
    if placed.where == C_TERMINUS:
        return Site(last=letters[-1], mass=mass_of({"O": 1, "H": 1}))
    start, stop = (placed.start, placed.stop) if placed.where == SIDE_CHAIN else (0, len(letters))
    choices = "".join(sorted(set(letters[start:stop])))
    only_residue = residues().get(choices)
    return Site(
        residues=choices,
        first=letters[0] if start == 0 else "",
        last=letters[-1] if stop == len(letters) else "",
        mass=mass_of(only_residue) if only_residue else None,
    )


def _change(tag: Tag, site: Site, text: str) -> Change:
    try:
        change = change_of(tag.text, site)
    except LookupError as error:
        raise FormulaError(error.args[0], text, tag.at, _ADVICE) from None
    if change.reading and tag.times:
        warn(change.reading)
    return change


def _carriers(peptide: Peptidoform, text: str) -> list[tuple[Change, int]]:
    """Return each charge carrier and its count.

    A bare number is so many protons, besides any charge that modifications bring.
    """
    charge = peptide.charge
    tag = peptide.carriers
    if tag is None:
        protons = charge or 0
        return [(Change({"H": protons}, charge=protons), 1)]
    try:
        carriers = [_carrier(part) for part in tag.text.split(",")]
    except LookupError as error:
        raise FormulaError(error.args[0], text, tag.at) from None
    brought = sum(change.charge * times for change, times in carriers)
    if charge not in (None, brought):
        raise FormulaError(f"The carriers bring a charge of {brought}, not {charge}.", text, tag.at)
    return carriers


def _carrier(text: str) -> tuple[Change, int]:
    """Return what one charge carrier such as Na:z+1 adds, and how many of it there are."""
    if found := re.fullmatch(_CARRIER, text):
        formula, times = found.groups()
        return formula_change(formula), int(times or 1)
    found = re.fullmatch(_OLD_CARRIER, text)
    if not found:
        raise LookupError("A carrier has a charge, as in Na:z+1 or +Na+.")
    gain_or_loss, times, formula, ending = found.groups()
    sign = -1 if gain_or_loss == "-" else 1
    size = int(ending.strip("+-") or 1)
    charge = -size if "-" in ending else size
    atoms = {} if formula == "e" else formula_change(formula).atoms
    change = Change({atom: sign * count for atom, count in atoms.items()}, sign * charge)
    return change, int(times or 1)
