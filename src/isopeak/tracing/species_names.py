"""How tables name a labelled species: "C13N15-label-2-1", "13C2 15N1", "M+2" or just "2"."""

import re

from isopeak.chemistry.isotopes.abundances import commonest_number
from isopeak.chemistry.isotopes.nuclides import nuclide_named, split_name
from isopeak.text import brief

_UNLABELLED = re.compile(r"(?i)(C ?12[ _-]*)?PARENT|unlabell?ed|monoisotopic|M|(M ?\+? ?)?0(\.0+)?")
_MAVEN = re.compile(r"(?i)((?:[a-z]{1,2}\d{0,3})+)[-_ ]label((?:[-_ ]\d{1,6})+)")
_COUNTED = re.compile(r"\[?(\d{1,3})\]?([A-Z][a-z]?)\]?(\d{0,6})|(D)()(\d{1,6})")
_NUMBER = re.compile(r"(?i)(M ?\+? ?)?(\d{1,6})(?:\.0+)?")


def is_unlabelled(text: str) -> bool:
    return bool(_UNLABELLED.fullmatch(text))


def named_labels(text: str) -> dict[str, int] | None:
    """The count of each tracer. None if the text does not name them."""
    if is_unlabelled(text):
        return {}
    if found := _MAVEN.fullmatch(text):
        atoms = re.findall(r"(?i)(d)2?|([a-z]{1,2})(\d*)", found[1])
        names = ["D" if d else number + symbol.capitalize() for d, symbol, number in atoms]
        counts = re.findall(r"\d+", found[2])
    elif all(words := [_COUNTED.fullmatch(word) for word in text.split()]) and words:
        parts = [[part for part in word.groups() if part is not None] for word in words if word]
        names, counts = [a + b for a, b, _ in parts], [count or "1" for *_, count in parts]
    else:
        return None
    if len(set(names)) != len(counts):
        raise ValueError(f"{brief(text)!r} needs one count for each of its tracers.")
    return dict(zip(map(nuclide_named, names), map(int, counts), strict=True))


def labels_in(text: str, tracers: list[str]) -> dict[str, int]:
    if (named := named_labels(text)) is not None:
        for name in named.keys() - tracers:
            if named[name]:
                raise ValueError(f"{brief(text)!r} has {name}, which is not among the tracers.")
        return named
    if not (found := _NUMBER.fullmatch(text)):
        raise ValueError(
            f"{brief(text)!r} is no isotopologue such as C13-label-2, 13C2 15N1, M+2 or 2."
        )
    symbol, number = split_name(tracers[0])
    if len(tracers) > 1 or (found[1] and number - commonest_number(symbol) != 1):
        example = " ".join(f"{name}1" for name in tracers)
        raise ValueError(
            f"{text!r} does not say how many atoms are labelled. Write as in {example}."
        )
    return {tracers[0]: int(found[2])}
