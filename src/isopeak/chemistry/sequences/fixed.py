"""Fixed modifications, such as Carbamidomethyl@C, which go on every site that is still free."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.sequences.chains import peptide_atoms
from isopeak.chemistry.sequences.ends import (
    in_one_letter_codes,
    split_end_groups,
    with_end_groups_of,
    without_flanks,
)
from isopeak.chemistry.sequences.proforma import (
    ANYWHERE,
    C_TERMINUS,
    N_TERMINUS,
    SIDE_CHAIN,
    Chain,
    parse_proforma,
)
from isopeak.errors import FormulaError, holding_warnings
from isopeak.text import brief

_TERMINI = {"N-term": N_TERMINUS, "C-term": C_TERMINUS}
_RULE = r"\[?(?P<tag>[^@]+?)\]? *@ *(?P<sites>(?:(?:[NC]-(?i:term)|[A-Z]),? *)+)"
# Its tags and their counts, the end of a range, and MaxQuant's closing underscore.
_AFTER_THE_LAST_RESIDUE = (
    r"(?:\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]|\((?:[^()]|\([^()]*+\))*+\)|\^[0-9]++|\))*+_?"
)

_Site = tuple[str, int]  # Its name, as in a rule, and its residue's place in the chain.
_Change = frozenset[tuple[str, int]]  # Atoms with their counts.
# The losses of ammonia and of water, by which a first residue closes a ring with the terminus.
_CYCLISATIONS = [frozenset({("N", -1), ("H", -3)}), frozenset({("O", -1), ("H", -2)})]
# Oxidation, phosphorylation and deamidation.
_OF_SIDE_CHAINS = [
    frozenset({("O", 1)}),
    frozenset({("H", 1), ("O", 3), ("P", 1)}),
    frozenset({("H", -1), ("N", -1), ("O", 1)}),
]
_INERT_SIDE_CHAINS = "AFGILV"


class FixedModification(NamedTuple):
    site: str  # A residue's letter, "N-term" or "C-term".
    tag: str  # As in ProForma.

    def __str__(self) -> str:
        return f"{self.tag}@{self.site}"


def checked_fixed(given: str | Iterable[str] | None) -> tuple[FixedModification, ...]:
    """Read such texts as "Carbamidomethyl@C" or "TMT6plex@K,N-term", and look up their names."""
    by_site: dict[str, FixedModification] = {}
    for text in [given] if isinstance(given, str) else given or ():
        rule = re.fullmatch(_RULE, text.strip()) if isinstance(text, str) else None
        if rule is None:
            raise ValueError(f"{brief(str(text))!r} is not of the form Carbamidomethyl@C.")
        tag = re.sub(r"^(?=[0-9.]+$)", "+", rule["tag"])  # ProForma wants a mass signed.
        for site in re.findall("[NC]-(?i:term)|[A-Z]", rule["sites"]):
            modification = FixedModification(site.capitalize(), tag)
            if by_site.setdefault(modification.site, modification) != modification:
                raise ValueError(f"Two fixed modifications are given for {site}.")
            with holding_warnings():
                peptide_atoms(with_fixed(site if len(site) == 1 else "G", [modification]))
    return tuple(by_site.values())


def may_change(sequence: str, fixed: Iterable[FixedModification]) -> bool:
    """Tell whether a sequence of plain capitals has a site for any of the modifications."""
    return any(one.site in _TERMINI or one.site in sequence for one in fixed)


def with_fixed(
    sequence: str, fixed: Iterable[FixedModification], unplaced_on: Sequence[str] = ()
) -> str:
    """Return a peptide's text with a tag on each of the sites that it leaves unmodified.

    `unplaced_on` has the residue of each modification that a table lists without its position.
    """
    sequence = in_one_letter_codes(sequence.strip())
    written = without_flanks("".join(sequence.split()) if _is_plain(sequence) else sequence.strip())
    text, end_groups = split_end_groups(written.removesuffix("*"))
    peptide = parse_proforma(text)
    tags = {one.site: one.tag for one in fixed}
    if end_groups and tags.keys() & _TERMINI.keys():
        raise ValueError("It has end groups, so a fixed modification of a terminus is unclear.")
    global_sites = {site for _, sites in peptide.fixed for site in sites}
    modified = text
    for chain in reversed(peptide.chains):
        letters = "".join(text[at] for at in chain.residues).upper()
        sites = _free_sites(letters, chain, tags, global_sites)
        for site, place in reversed(_less_unplaced(sites, chain, tags, unplaced_on)):
            modified = _with_tag(modified, site, chain.residues[place], tags[site])
    return with_end_groups_of(written.removesuffix("*"), modified)


def _is_plain(sequence: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z\s]*\*?\s*", sequence))


def _free_sites(
    letters: str, chain: Chain, tags: dict[str, str], global_sites: set[str]
) -> list[_Site]:
    """Return the sites of the rules that the text does not modify, from the N-terminus on."""
    on_residues = [
        (placed.start, _atoms_added(letters[placed.start], placed.tag.text))
        for placed in chain.tags
        if placed.where == SIDE_CHAIN and placed.stop == placed.start + 1
    ]
    taken = {place for place, added in on_residues if _takes_the_side_chain(place, added)}
    sites = [(letter, place) for place, letter in enumerate(letters) if place not in taken]
    taken_ends = {placed.where for placed in chain.tags}
    if "N-term" in tags and N_TERMINUS not in taken_ends:
        on_the_first = (added for place, added in on_residues if place == 0)
        if not any(_takes_the_n_terminus(letters[0], added, tags) for added in on_the_first):
            sites.insert(0, ("N-term", 0))
    if C_TERMINUS not in taken_ends:
        sites.append(("C-term", len(letters) - 1))
    return [
        (site, place)
        for site, place in sites
        if site in tags and not {site.upper(), f"{site.upper()}:{letters[place]}"} & global_sites
    ]


@lru_cache(maxsize=256)
def _atoms_added(letter: str, tag: str) -> _Change | None:
    """Return what a tag adds to a residue, or None if that cannot be told."""
    with holding_warnings(), suppress(FormulaError):
        added = Counter(peptide_atoms(f"{letter}[{tag}]")[0])
        added.subtract(peptide_atoms(letter)[0])
        return frozenset((atom, count) for atom, count in added.items() if count)
    return None


def _is_a_label(added: _Change | None) -> bool:
    by_element = Counter[str]()
    for atom, count in added or ():
        by_element[split_name(atom)[0]] += count
    return bool(added) and not any(by_element.values())


def _takes_the_side_chain(place: int, added: _Change | None) -> bool:
    return not _is_a_label(added) and not (place == 0 and added in _CYCLISATIONS)


def _takes_the_n_terminus(letter: str, added: _Change | None, tags: dict[str, str]) -> bool:
    """Tell whether a tag on the first residue is its terminus's, as some programs write that."""
    is_the_residues_rule = letter in tags and added == _atoms_added(letter, tags[letter])
    if added is not None:
        if is_the_residues_rule or added in _OF_SIDE_CHAINS or _is_a_label(added):
            return False
        is_the_rule = added == _atoms_added(letter, tags["N-term"])
        if is_the_rule or added in _CYCLISATIONS or letter in _INERT_SIDE_CHAINS:
            return True
    raise ValueError(
        "The first residue's modification may be that of the N-terminus, so it is unclear whether "
        "the fixed one goes there too. Write the terminus out, as in [Acetyl]-PEPTIDE."
    )


def _less_unplaced(
    sites: list[_Site], chain: Chain, tags: dict[str, str], unplaced_on: Sequence[str]
) -> list[_Site]:
    """Leave out one site for each modification that has no position, and is on such a site."""
    unplaced = [placed.tag for placed in chain.tags if placed.where == ANYWHERE]
    names = [tag.text for tag in unplaced for _ in range(tag.times)]
    residues = list(unplaced_on) if unplaced else []
    kept = []
    for site, place in sites:
        letter = site if len(site) == 1 else "G"
        alike = (n for n in names if _atoms_added(letter, n) == _atoms_added(letter, tags[site]))
        if site in residues:
            residues.remove(site)
        elif not unplaced_on and (name := next(alike, None)):
            names.remove(name)
        else:
            kept.append((site, place))
    return kept


def _with_tag(text: str, site: str, at: int, tag: str) -> str:
    """Insert a tag for the residue that stands at this place of the text, or for its terminus."""
    if site == "N-term":
        opening = re.search(r"(?:\(\??|p)?\Z", text[:at])  # A range, or the p of pS.
        at = opening.start() if opening else at
        return f"{text[:at]}[{tag}]-{text[at:]}"
    at += 1
    if site != "C-term":
        return f"{text[:at]}[{tag}]{text[at:]}"
    ending = re.match(_AFTER_THE_LAST_RESIDUE, text[at:])
    at += ending.end() if ending else 0
    return f"{text[:at]}-[{tag}]{text[at:]}"
