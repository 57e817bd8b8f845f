"""The settings of a measurement, checked once for all that compares molecules with one."""

from collections.abc import Mapping
from typing import NamedTuple

from isopeak.checks import positive_number
from isopeak.settings import IsotopeSettings, MatchSettings
from isopeak.spectra.instrument import Instrument, optional_instrument


class Measurement(NamedTuple):
    """How a spectrum or a run was measured, as far as the user says."""

    instrument: Instrument | None  # None means that it is to be estimated from the data.
    ppm: float
    isotopes: IsotopeSettings


def checked_measurement(settings: MatchSettings) -> Measurement:
    """Return what a user's options describe, or raise what is wrong with them."""
    instrument = optional_instrument(
        settings["resolution"], settings["analyzer"], settings["reference_mz"]
    )
    purity = settings["purity"]
    if purity is not None and isinstance(purity, Mapping):
        purity = dict(purity)  # A result's details are worked out later, when it may have changed.
    isotopes = IsotopeSettings(isotopes=settings["isotopes"], purity=purity)
    return Measurement(instrument, positive_number(settings["ppm"], "ppm"), isotopes)
