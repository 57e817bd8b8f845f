"""The picture of a molecule's peaks, with names for those that were made without them."""

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.peaks.result import Pattern, labels_of, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.picture import Picture
from isopeak.runtime.kernel import Ints
from isopeak.settings import IsotopeSettings
from isopeak.spectra.instrument import Instrument

_MOST_NAMED = 200_000
# Two calls give one isotopologue the same mass and probability, to within these shares.
_SAME_MASS = 2e-15
_SAME_PROBABILITY = 1e-9


def named_picture(
    peaks: Pattern, ion: Formula, isotopes: IsotopeSettings, instrument: Instrument | None
) -> Picture:
    """Return the peaks' picture. Only the tallest get compositions, as millions would not fit."""
    picture = picture_of(peaks, instrument)
    if peaks.counts is not None or not len(peaks):
        return picture
    named = pattern(
        ion,
        k=min(len(peaks), _MOST_NAMED),
        mz_range=peaks._request.mz_range if peaks._request else None,
        order="mass",
        compositions=True,
        **isotopes,
    )

    def names(places: Ints) -> list[str]:
        mass = peaks.mass[places]
        twins = np.minimum(named.mass.searchsorted(mass * (1 - _SAME_MASS)), len(named) - 1)
        is_twin = named.mass[twins] <= mass * (1 + _SAME_MASS)
        is_twin &= np.isclose(
            named.probability[twins], peaks.probability[places], rtol=_SAME_PROBABILITY, atol=0
        )
        labels = zip(labels_of(named, twins), is_twin, strict=True)
        return [label if has_twin else "" for label, has_twin in labels]

    return picture._replace(compositions_of=names)
