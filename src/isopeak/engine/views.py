"""What a request wants made of a molecule."""

from typing import NamedTuple

from isopeak.selection.problem import Limits
from isopeak.spectra.instrument import Instrument

FINE, NOMINAL, CENTROIDS = range(3)


class View(NamedTuple):
    """Which peaks are meant: isotopologues, or those merged in one of two ways."""

    kind: int  # FINE, NOMINAL or CENTROIDS.
    listed: Limits  # Which isotopologues are listed, before any merging.
    instrument: Instrument  # Only centroids use it.
