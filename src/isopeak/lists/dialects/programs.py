"""The programs whose tables are known by their headings."""

from isopeak.lists.dialects.alphadia import ALPHADIA_1, ALPHADIA_2
from isopeak.lists.dialects.comet import COMET
from isopeak.lists.dialects.dialect import Dialect
from isopeak.lists.dialects.mascot import MASCOT
from isopeak.lists.dialects.metamorpheus import METAMORPHEUS
from isopeak.lists.dialects.msfragger import MSFRAGGER
from isopeak.lists.dialects.mztab import MZTAB_PEPTIDES, MZTAB_SMALL_MOLECULES
from isopeak.lists.dialects.openms import OPENMS
from isopeak.lists.dialects.peaks_studio import PEAKS
from isopeak.lists.dialects.percolator import PERCOLATOR_INPUT, PERCOLATOR_RESULTS
from isopeak.lists.dialects.proteome_discoverer import PROTEOME_DISCOVERER
from isopeak.lists.dialects.spectronaut import SPECTRONAUT
from isopeak.lists.dialects.toppic import TOPPIC

_DIALECTS = (
    ALPHADIA_1,
    ALPHADIA_2,
    COMET,
    MASCOT,
    METAMORPHEUS,
    MSFRAGGER,
    MZTAB_PEPTIDES,
    MZTAB_SMALL_MOLECULES,
    OPENMS,
    PEAKS,
    PERCOLATOR_INPUT,
    PERCOLATOR_RESULTS,
    PROTEOME_DISCOVERER,
    SPECTRONAUT,
    TOPPIC,
)


def dialect_of(header: list[str]) -> Dialect | None:
    """Return the declaration of the program that wrote a header, if it is one of ours."""
    return next((dialect for dialect in _DIALECTS if dialect.wrote(header)), None)
