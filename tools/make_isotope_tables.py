"""Write the isotope data files from the packages that carry the values.

Needs the dev extra. Run: python tools/make_isotope_tables.py
"""

from importlib.metadata import version
from pathlib import Path

import molmass
import periodictable
from IsoSpecPy import PeriodicTbl
from periodictable.mass import isotope_abundance
from periodictable.util import parse_uncertainty

FOLDER = Path(__file__).parents[1] / "src/isopeak/chemistry/isotopes/data"
ELEMENTS = [element for element in periodictable.elements if element.number]

# Some packages give the other elements a made-up abundance of 1.
NATURAL = [
    element.symbol
    for element in ELEMENTS
    if (element.number < 84 and element.symbol not in ("Tc", "Pm"))
    or element.symbol in ("Th", "Pa", "U")
]


def nist():
    for symbol in NATURAL:
        for number, isotope in molmass.ELEMENTS[symbol].isotopes.items():
            yield symbol, number, isotope.mass, isotope.abundance


def ciaaw2021():
    # The loaded table has no abundances for uranium, so read them all from its source text.
    element = None
    for line in isotope_abundance.splitlines():
        words = line.split()
        if not line[0].isspace():
            element = periodictable.elements.symbol(words[1])
        elif element.symbol in NATURAL:
            abundance, _ = parse_uncertainty(words[1])
            number = int(words[0])
            yield element.symbol, number, element[number].mass, round(abundance, 12)


def isospec():
    for symbol in NATURAL:
        numbers = PeriodicTbl.symbol_to_massNo[symbol]
        masses, shares = PeriodicTbl.symbol_to_masses[symbol], PeriodicTbl.symbol_to_probs[symbol]
        for number, mass, share in zip(numbers, masses, shares, strict=True):
            yield symbol, int(number), mass, share


def nuclides():
    for element in ELEMENTS:
        for number in element.isotopes:
            yield element.symbol, number, element[number].mass


def write(name, credit, package, rows):
    rows = list(rows)
    headings = ["element", "mass_number", "mass", "abundance"][: len(rows[0])]
    lines = [f"# {credit}, as carried by {package} {version(package)}", "\t".join(headings)]
    lines += ["\t".join(map(str, row)) for row in rows]
    (FOLDER / f"{name}.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write("nist", "NIST, Atomic Weights and Isotopic Compositions", "molmass", nist())
    write("ciaaw2021", "CIAAW 2021 abundances and AME 2020 masses", "periodictable", ciaaw2021())
    write("isospec", "The table of IsoSpec (Lacki and Startek)", "IsoSpecPy", isospec())
    write("nuclides", "AME 2020 masses (Wang et al.)", "periodictable", nuclides())
