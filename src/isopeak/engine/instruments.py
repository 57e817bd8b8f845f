"""Checks of the arguments that describe an instrument."""

from isopeak.engine.arguments import one_of, positive_number
from isopeak.spectra.instrument import ANALYZERS, SHAPES, Instrument


def checked_instrument(
    resolution: object, analyzer: str | None, reference_mz: object, shape: object = "gaussian"
) -> Instrument:
    power, own_shape = positive_number(resolution, "resolution"), one_of(shape, "shape", SHAPES)
    if analyzer is None:
        if reference_mz is not None:
            raise ValueError("reference_mz needs an analyzer. Without one, resolution is constant.")
        return Instrument(power, shape=own_shape)
    falloff = ANALYZERS[one_of(analyzer, "analyzer", tuple(filter(None, ANALYZERS)))]
    if reference_mz is None:
        raise ValueError(
            "An analyzer needs reference_mz (--reference-mz): the m/z at which the resolution is "
            "stated. It is often 200 for an Orbitrap and 400 for FT-ICR."
        )
    return Instrument(power, falloff, positive_number(reference_mz, "reference_mz"), own_shape)
