"""Fixed modifications, such as Carbamidomethyl@C, which go on every site that is still free."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from isopeak.chemistry.sequences.chains import peptide_atoms
from isopeak.chemistry.sequences.ends import split_end_groups, without_flanks
from isopeak.chemistry.sequences.proforma import (
    ANYWHERE,
    C_TERMINUS,
    N_TERMINUS,
    SIDE_CHAIN,
    Chain,
    parse_proforma,
)
from isopeak.errors import holding_warnings
from isopeak.text import brief

_TERMINI = {"N-term": N_TERMINUS, "C-term": C_TERMINUS}
_RULE = r"\[?(?P<tag>[^@]+?)\]? *@ *(?P<sites>(?:(?:[NC]-(?i:term)|[A-Z]),? *)+)"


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


def with_fixed(sequence: str, fixed: Iterable[FixedModification]) -> str:
    """Return a peptide's text with a tag on each of the sites that it leaves unmodified."""
    written = without_flanks("".join(sequence.split()) if _is_plain(sequence) else sequence.strip())
    text, end_groups = split_end_groups(written.removesuffix("*"))
    peptide = parse_proforma(text)
    taken = {site.upper() for _, sites in peptide.fixed for site in sites}
    tags = {one.site: one.tag for one in fixed if one.site.upper() not in taken}
    if end_groups and tags.keys() & _TERMINI.keys():
        raise ValueError("It has end groups, so a fixed modification of a terminus is unclear.")
    modified = text
    for chain in reversed(peptide.chains):
        for at, insertion in reversed(_insertions(text, chain, tags)):
            modified = modified[:at] + insertion + modified[at:]
    return written.replace(text, modified, 1).removesuffix("*")


def _is_plain(sequence: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z\s]*\*?\s*", sequence))


def _insertions(text: str, chain: Chain, tags: dict[str, str]) -> list[tuple[int, str]]:
    """Return what a chain needs inserted into the text, by ascending place."""
    # A program that lists a modification without its place has counted the fixed ones too.
    unplaced = {placed.tag.text for placed in chain.tags if placed.where == ANYWHERE}
    taken_ends = {placed.where for placed in chain.tags}
    taken_residues = {
        placed.start
        for placed in chain.tags
        if placed.where == SIDE_CHAIN and placed.stop == placed.start + 1
    }
    free = {
        site: f"[{tag}]"
        for site, tag in tags.items()
        if tag not in unplaced and _TERMINI.get(site) not in taken_ends
    }
    insertions = [
        (at + 1, free[text[at].upper()])
        for place, at in enumerate(chain.residues)
        if text[at].upper() in free and place not in taken_residues
    ]
    if "N-term" in free:
        insertions.insert(0, (chain.residues[0], free["N-term"] + "-"))
    if "C-term" in free:
        rest = re.match(r"(?:\[(?:[^\[\]]|\[[^\]]*\])*\])*", text[chain.residues[-1] + 1 :])
        after_tags = chain.residues[-1] + 1 + (rest.end() if rest else 0)
        insertions.append((after_tags, "-" + free["C-term"]))
    return insertions
