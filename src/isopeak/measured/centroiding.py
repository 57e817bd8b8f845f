"""Bringing a measured spectrum to centroids, with the resolution that it was measured at."""

from isopeak.measured.picking import is_profile, picked, resolution_near
from isopeak.measured.spectrum import Spectrum
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.settings import InstrumentSettings
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument


def as_centroids(spectrum: Spectrum, instrument: Instrument, charge: int) -> tuple[Spectrum, bool]:
    """Return the spectrum's centroids, and whether it was a profile."""
    if is_profile(spectrum, instrument, charge):
        return picked(spectrum), True
    (kept,) = spectrum.intensity.nonzero()
    return Spectrum(spectrum.mz[kept], spectrum.intensity[kept]), False


def resolution_for(
    spectrum: Spectrum, settings: InstrumentSettings, mz: float, charge: int
) -> Resolution:
    """Return the resolution that was given, or else measure it on a profile's peak near `mz`."""
    if settings["resolution"] is not None:
        return settings["resolution"]
    if settings["analyzer"] or not is_profile(spectrum, None, charge):
        cause = "The resolution can be measured only on profile data."
        if settings["analyzer"]:
            cause = "An analyzer needs a resolution."
        raise ValueError(Message(cause, Remedy.GIVE_RESOLUTION))
    resolution = float(f"{resolution_near(spectrum, mz):.3g}")
    audience().note(f"Note: the profile has a resolution of {resolution:,.0f}.")
    return resolution


def instrument_of(settings: InstrumentSettings) -> Instrument:
    return checked_instrument(
        settings["resolution"], settings["analyzer"], settings["reference_mz"]
    )
