"""The names that search engines give to modifications, as entries of the public lists."""

import re

from isopeak.chemistry.sequences.by_mass import Site, unimod_spelling
from isopeak.chemistry.sequences.vocabularies import Modification, psi_mod, unimod, uniprot

# MetaMorpheus writes a category, a name and a motif, as in "Common Fixed:Carbamidomethyl on C".
CATEGORY_NAME_MOTIF = r"([^:]+):(.+) on [a-z]*([A-Z])[a-z]*"

_NAME_WITH_SITES = r"(.+) \((?:[a-z]+|[\w ]*[nc]-?term[\w ]*)\)"  # phospho (sty)
_ANY_RESIDUE = "X"
_UNIMOD_NAMES = {
    "cam": "carbamidomethyl",
    "carbamidomethylation": "carbamidomethyl",
    "ammonia loss": "ammonia-loss",
    "water loss": "dehydrated",
    "citrullination": "deamidated",
    "dimethylation": "dimethyl",  # Unimod has this as the full name of a labelled form.
    "trimethylation": "trimethyl",
    "sulfonation": "sulfo",
    "nitrosylation": "nitrosyl",
    "succinylation": "succinyl",
    "malonylation": "malonyl",
    "butyrylation": "butyryl",
    "crotonylation": "crotonyl",
    "tmt_nter": "tmt6plex",  # This and the next three are Spectronaut's.
    "tmt_lys": "tmt6plex",
    "tmtpro_nter": "tmtpro",
    "tmtpro_lys": "tmtpro",
    "arg6": "label:13c(6)",  # This and the next four are MaxQuant's.
    "arg10": "label:13c(6)15n(4)",
    "lys4": "label:2h(4)",
    "lys6": "label:13c(6)",
    "lys8": "label:13c(6)15n(2)",
    "gg (ubiquitination site)": "gg",
}
_METALS = {
    "sodium": "na",
    "potassium": "k",
    "lithium": "li",
    "magnesium": "mg[ii]",
    "calcium": "ca[ii]",
    "zinc": "zn[ii]",
}


def entry_named(name: str) -> Modification | None:
    """Look up a lower-case name, to which a search engine may have added the sites."""
    entry = unimod().get(_UNIMOD_NAMES.get(name, name))
    sited = re.fullmatch(_NAME_WITH_SITES, name)
    if entry is None and sited:
        bare_name = _UNIMOD_NAMES.get(sited[1], sited[1])
        entry = unimod().get(bare_name) or unimod().get(f"also {bare_name}")
    return entry or psi_mod().get(name) or unimod().get(f"also {name}")


def entry_in_category(category: str, name: str, residue: str, site: Site) -> Modification | None:
    """Look up one of MetaMorpheus's names. Raise `LookupError` if it is for another residue."""
    if residue not in _ANY_RESIDUE + (site.residues or site.first + site.last):
        raise LookupError(f"This modification is of {residue}, but stands at another residue.")
    name = name.strip().lower()
    category = category.strip().lower()
    if category == "metal":
        return unimod().get(f"cation:{_METALS.get(name, name)}")
    if category != "uniprot":
        return entry_named(name)
    entries = uniprot().get((name, residue), [])
    formulas = {unimod_spelling(_neutral_atoms(entry)) for entry in entries}
    return entries[0] if len(formulas) == 1 else None


def _neutral_atoms(entry: Modification) -> dict[str, int]:
    atoms = entry.atoms or {}
    return {**atoms, "H": atoms.get("H", 0) - entry.charge}
