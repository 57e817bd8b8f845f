"""Modifications that a table lists beside a plain sequence, in the spellings of many programs."""

import re
from collections.abc import Callable
from typing import NamedTuple

from isopeak.tabular.numbers import MISSING
from isopeak.text import brief

N_TERMINUS, C_TERMINUS, UNPLACED = -1, -2, -3  # In place of a residue's index.
_NONE = ("", "-", "0", "unmodified", "none", "no modifications", "[]")
_MOST_OF_A_KIND = 1000
_MASS = r"[-+]?[0-9]*\.?[0-9]+"
_PLACE = "[0-9]{1,6}"
_NAME = r"[A-Za-z][^@;]*?"
_FIXED_RULE = rf"(?P<tag>{_NAME}) \((?:(?P<residues>[A-Z]+)|(?P<end>[NC])-term)\)"


class ListedModification(NamedTuple):
    tag: str  # A name or a signed mass, as in ProForma.
    place: int  # A residue's index from 0, or one of the three constants.
    residue: str = ""  # What the table says stands there.


def has_modifications(cell: str) -> bool:
    return cell.lower() not in _NONE and cell not in MISSING


def modifications_in(cell: str, length: int) -> list[ListedModification]:
    """Return every modification that a cell lists for a sequence of this length, or raise."""
    if not has_modifications(cell):
        return []
    modifications = []
    for entry in entries_of(_with_pairs_apart(cell)):
        for pattern, read in _SPELLINGS:
            if found := re.fullmatch(pattern, entry, re.IGNORECASE):
                modifications += read(found, length)
                break
        else:
            raise ValueError(f"The modification {brief(entry)!r} is not understood.")
    return modifications


def at_sites(names: str, sites: str) -> str:
    """Return two parallel lists as one of places and names. Failing that, return the names."""
    tags, places = (entries_of(re.sub(r"\A\[|\]\Z|['\"]", "", cell)) for cell in (names, sites))
    are_masses = all(re.fullmatch(_MASS, tag) for tag in tags)
    are_bare = are_masses or not any(re.search("[@(]", tag) for tag in tags)
    if not (tags and are_bare and len(tags) == len(places)):
        return names
    if not all(re.fullmatch(f"-?{_PLACE}", place) for place in places):
        return names
    if names.startswith("["):  # A list in Python's spelling counts from 0, as Python does.
        places = [str(int(place) + 1) for place in places]
    return "|".join(f"{place}|{tag}" for place, tag in zip(places, tags, strict=True))


def _with_pairs_apart(cell: str) -> str:
    """Return such a cell as "3|Oxidation|5|Phospho" with a semicolon between its pairs."""
    is_paired = re.fullmatch(rf"(?:-?{_PLACE}\|[^|;]+(?:\||\Z))+", cell) and "MOD:" not in cell
    return "; ".join(re.findall(r"[^|]+\|[^|]+", cell)) if is_paired else cell


def fixed_modifications_in(
    cell: str, sequence: str, listed: list[ListedModification]
) -> list[ListedModification]:
    """Return the fixed modifications of a plain sequence, besides those that are `listed`.

    One with no position, such as "Carbamidomethyl (C)", is on every such site that is still free.
    """
    taken = {one.place for one in listed}
    unplaced = {one.tag for one in listed if one.place == UNPLACED}
    modifications = []
    for entry in entries_of(cell) if has_modifications(cell) else []:
        rule = re.fullmatch(_FIXED_RULE, entry)
        if rule is None:
            modifications += modifications_in(entry, len(sequence))
        elif rule["tag"] not in unplaced:
            if rule["end"]:
                places = [_terminus(rule["end"])]
            else:
                places = [at for at, residue in enumerate(sequence) if residue in rule["residues"]]
            modifications += [
                ListedModification(rule["tag"], at) for at in places if at not in taken
            ]
    return modifications


def with_modifications(sequence: str, modifications: list[ListedModification]) -> str:
    """Return a plain sequence in ProForma, with its modifications."""
    residues = list(sequence)
    apart = {N_TERMINUS: "", C_TERMINUS: "", UNPLACED: ""}
    for tag, place, residue in modifications:
        if place in apart:
            is_there = not residue or residue in sequence
            apart[place] += f"[{tag}]"
        elif is_there := 0 <= place < len(sequence) and residue in ("", sequence[place]):
            residues[place] += f"[{tag}]"
        if not is_there:
            site = residue if place in apart else f"{residue}{place + 1}"
            raise ValueError(f"{brief(tag)} on {site} is no modification of this sequence.")
    chain = "-".join(filter(None, [apart[N_TERMINUS], "".join(residues), apart[C_TERMINUS]]))
    return f"{apart[UNPLACED]}?{chain}" if apart[UNPLACED] else chain


def entries_of(cell: str) -> list[str]:
    """Split a cell at the commas and semicolons that no bracket encloses."""
    entries = [""]
    depth = 0
    for letter in cell:
        depth += (letter in "([") - (letter in ")]")
        if letter in ",;" and depth == 0:
            entries.append("")
        else:
            entries[-1] += letter
    return [entry.strip() for entry in entries if entry.strip()]


def _signed(mass: str) -> str:
    return mass if mass[0] in "+-" else f"+{mass}"


def _tag(text: str) -> str:
    return _signed(text) if re.fullmatch(_MASS, text) else text.strip()


def _index(place: str) -> int:
    """Return the index of a place that counts from 1. Place 0 is the N-terminus."""
    return int(place) - 1


def _terminus(letter: str) -> int:
    return N_TERMINUS if letter.upper() == "N" else C_TERMINUS


def _at_residue(found: re.Match[str], _: int) -> list[ListedModification]:
    return [
        ListedModification(_tag(found["tag"]), _index(found["place"]), found["residue"].upper())
    ]


def _at_place(found: re.Match[str], length: int) -> list[ListedModification]:
    """Read one whose place is -1, or one past the last residue, for the C-terminus."""
    place = _index(found["place"])
    is_at_the_end = found["place"] == "-1" or place == length
    return [ListedModification(_tag(found["tag"]), C_TERMINUS if is_at_the_end else place)]


def _at_terminus(found: re.Match[str], _: int) -> list[ListedModification]:
    return [ListedModification(_tag(found["tag"]), _terminus(found["end"]))]


def _comet(found: re.Match[str], _: int) -> list[ListedModification]:
    place = _terminus(found["end"]) if found["end"] else _index(found["place"])
    return [ListedModification(_signed(found["mass"]), place)]


def _mztab(found: re.Match[str], length: int) -> list[ListedModification]:
    """Read a modification of mzTab. Of several possible places, any gives the same formula."""
    tag = re.sub("(?i)^CHEMMOD:", "", found["tag"])
    if tag != found["tag"] and not re.fullmatch(_MASS, tag):  # A formula, such as +NH4.
        sign = "-" if tag.startswith("-") else ""
        atoms = re.findall(r"([A-Z][a-z]?)([0-9]*)", tag)
        if "".join(symbol + count for symbol, count in atoms) != tag.lstrip("+-"):
            raise ValueError(f"The modification {brief(found['tag'])!r} is not understood.")
        tag = "Formula:" + "".join(f"{symbol}{sign}{count or 1}" for symbol, count in atoms)
    place = _index(found["place"]) if found["place"] else UNPLACED
    return [ListedModification(_tag(tag), C_TERMINUS if place == length else place)]


def _counted(found: re.Match[str], _: int) -> list[ListedModification]:
    """Read so many of one modification. Those whose places are all given go to them."""
    sites = re.findall(rf"\b([A-Z])({_PLACE})\b(?!\.)", found["sites"])
    count = int(found["count"] or len(sites) or 1)
    if count > _MOST_OF_A_KIND:
        raise ValueError(f"{brief(found[0])!r} lists too many modifications.")
    if len(sites) == count and "/" not in found["sites"]:
        return [ListedModification(found["tag"], _index(at), residue) for residue, at in sites]
    return [_without_position(found["tag"], found["sites"])] * count


def _alphabase(found: re.Match[str], _: int) -> list[ListedModification]:
    return [_without_position(found["tag"].replace("_", " "), found["site"])]


def _without_position(tag: str, site: str) -> ListedModification:
    if terminus := re.fullmatch("(?i)(?:(?:protein|any)[ _])?([NC])-term", site):
        return ListedModification(tag, _terminus(terminus[1]))
    return ListedModification(tag, UNPLACED, site if re.fullmatch("[A-Z]", site) else "")


_Reader = Callable[[re.Match[str], int], list[ListedModification]]
_MZTAB_PLACES = rf"(?:(?P<place>{_PLACE})|null)(?:\[[^\]]*\]|\|{_PLACE})*"
_SPELLINGS: list[tuple[str, _Reader]] = [
    # MSFragger and FragPipe: 8M(15.9949), N-term(42.0106)
    (rf"(?P<place>{_PLACE})(?P<residue>[A-Z])\((?P<tag>.+)\)", _at_residue),
    # Proteome Discoverer's PSMs: M8(Oxidation), N-Term(Prot)(Acetyl)
    (rf"(?P<residue>[A-Z])(?P<place>{_PLACE})\((?P<tag>.+)\)", _at_residue),
    (r"(?P<end>[NC])-term(?:\(Prot\))?\((?P<tag>.+)\)", _at_terminus),
    # Proteome Discoverer's peptide groups: 2xCarbamidomethyl [C3; C7]
    (rf"(?P<count>{_PLACE})x(?P<tag>.+?) \[(?P<sites>[^\]]*)\]", _counted),
    # Comet: 3_V_15.9949, 1_S_229.1629_n
    (rf"(?P<place>{_PLACE})_[SV]_(?P<mass>{_MASS})(?:_(?P<end>[nc]))?", _comet),
    # mzTab: 3-UNIMOD:4, 3|4-MOD:00696, 2-CHEMMOD:+15.9949. A neutral loss may follow.
    (rf"(?:{_MZTAB_PLACES}-)?(?P<tag>(?:UNI|CHEM)?MOD:[^|]+)(?:\|\[.*\])?", _mztab),
    # PEPREC and ionbot: 3|Oxidation, 3|[35]Oxidation[M]
    (rf"(?P<place>-?{_PLACE})\|(?:\[[0-9]+\])?(?P<tag>[^|]+?)(?:\[[A-Z][\w-]*\])?", _at_place),
    # [3] M+15.9949, [N-term] nTerm+42.0106
    (rf"\[(?P<place>{_PLACE})\] *(?P<residue>[A-Z])(?P<tag>{_MASS})", _at_residue),
    (rf"\[(?P<end>[NC])-term\] *[a-z]*(?P<tag>{_MASS})", _at_terminus),
    # AlphaDIA: Oxidation@M, Acetyl@Protein_N-term
    (rf"(?P<tag>{_NAME})@(?P<site>[A-Z][\w ^-]*)", _alphabase),
    # Ursgal: Oxidation:3, 15.9949:3. Others write Oxidation@3.
    (rf"(?P<tag>{_MASS}|{_NAME})[:@](?P<place>{_PLACE})", _at_place),
    # MaxQuant and Mascot: 2 Oxidation (M)
    (rf"(?:(?P<count>{_PLACE}) )?(?P<tag>{_NAME}) \((?P<sites>[A-Za-z][A-Za-z0-9 -]*)\)", _counted),
]
