"""How tables name a labelled species: "C13N15-label-2-1", "13C2 15N1", "M+2" or just "2"."""

import re
from collections.abc import Mapping
from functools import lru_cache

from isopeak.chemistry.isotopes.abundances import commonest_number
from isopeak.chemistry.isotopes.nuclides import nuclide_named, split_name
from isopeak.text import brief

# "C12 PARENT", "unlabelled", "M", "M+0" or "0.0"
_UNLABELLED = re.compile(r"(?i)(C ?12[ _-]*)?PARENT|unlabell?ed|monoisotopic|M|(M ?\+? ?)?0(\.0+)?")
# "C13N15-label-2-1", as MAVEN writes it
_MAVEN = re.compile(r"(?i)(?P<atoms>(?:[a-z]++\d{0,3})++)[-_ ]label(?P<counts>(?:[-_ ]\d{1,6})+)")
# "D", "D2" or "C13", among those atoms
_MAVEN_ATOM = re.compile(r"(?i)(?P<deuterium>d)2?|(?P<symbol>[a-z]{1,2})(?P<number>\d*)")
# "13C2", "[13C]2", "[13]C" or "D3"
_COUNTED = re.compile(
    r"\[?(?P<number>\d{1,3})\]?(?P<symbol>[A-Z][a-z]?)\]?(?P<count>\d{0,6})"
    r"|D(?P<deuteriums>\d{1,6})"
)
# "M+2", "2" or "2.0"
_NUMBER = re.compile(r"(?i)(?P<mass_shift>M ?\+? ?)?(?P<count>\d{1,6})(?:\.0+)?")


def is_unlabelled(text: str) -> bool:
    return bool(_UNLABELLED.fullmatch(text))


def is_maven_label(text: str) -> bool:
    """Tell whether text is such as "C12 PARENT" or "C13-label-2", which no compound is called."""
    evened = " ".join(text.split())
    return bool(_MAVEN.fullmatch(evened)) or (is_unlabelled(evened) and "PARENT" in evened.upper())


@lru_cache(maxsize=1024)  # A long table repeats each name for every sample.
def named_labels(text: str) -> Mapping[str, int] | None:
    """Return the count of each tracer, or None if the text does not name the tracers."""
    if is_unlabelled(text):
        return {}
    if found := _MAVEN.fullmatch(text):
        names = [_maven_nuclide(atom) for atom in _MAVEN_ATOM.finditer(found["atoms"])]
        counts = re.findall(r"\d+", found["counts"])
    elif counted := _counted_nuclides(text):
        names = [name for name, _ in counted]
        counts = [count for _, count in counted]
    else:
        return None
    if len(set(names)) != len(counts):
        raise ValueError(f"{brief(text)!r} needs one count for each of its tracers.")
    return dict(zip(map(nuclide_named, names), map(int, counts), strict=True))


def _maven_nuclide(atom: re.Match[str]) -> str:
    return "D" if atom["deuterium"] else atom["number"] + atom["symbol"].capitalize()


def _counted_nuclides(text: str) -> list[tuple[str, str]]:
    """Return each nuclide and count in text such as "13C2 D3", or none if any word is not one."""
    counted = []
    for word in text.split():
        found = _COUNTED.fullmatch(word)
        if not found:
            return []
        if found["deuteriums"]:
            counted.append(("D", found["deuteriums"]))
        else:
            counted.append((found["number"] + found["symbol"], found["count"] or "1"))
    return counted


def labels_in(text: str, tracers: list[str]) -> Mapping[str, int]:
    """Return the count of each tracer in a species' name. A bare number needs a single tracer."""
    named = named_labels(text)
    if named is not None:
        for name in named.keys() - tracers:
            if named[name]:
                raise ValueError(f"{brief(text)!r} has {name}, which is not among the tracers.")
        return named
    found = _NUMBER.fullmatch(text)
    if not found:
        raise ValueError(
            f"{brief(text)!r} is no isotopologue such as C13-label-2, 13C2 15N1, M+2 or 2."
        )
    symbol, number = split_name(tracers[0])
    # "M+2" counts nucleons, and those are atoms only if the tracer adds one each.
    if len(tracers) > 1 or (found["mass_shift"] and number - commonest_number(symbol) != 1):
        example = " ".join(f"{name}1" for name in tracers)
        raise ValueError(
            f"{text!r} does not say how many atoms are labelled. Write as in {example}."
        )
    return {tracers[0]: int(found["count"])}
