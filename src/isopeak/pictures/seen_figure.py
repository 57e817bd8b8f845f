"""Centroids or nominal peaks as a Plotly figure, whose heights are those of their table."""

from collections.abc import Sequence

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.pictures.lettering import typeset_isotopes
from isopeak.pictures.picture import MARGIN, PALETTE, PROFILE, VISIBLE, Curve, SeenPeaks
from isopeak.pictures.traces import (
    PIXELS_PER_LETTER,
    Figure,
    annotation,
    line_trace,
    new_figure,
    stick_trace,
    tip_trace,
)

_MOST_LABELS = 10
_LEAST_LABELLED = 0.005  # Of the greatest height in view.
_LABEL_HEIGHT = 0.06  # Of the same.
_HEADROOM = 1.12


def seen_figure(
    ions: Sequence[SeenPeaks], span: tuple[float, float] | None, pixels: float
) -> Figure:
    is_alone = len(ions) == 1
    traces = []
    for place, ion in enumerate(ions):
        traces += _traces(ion, PALETTE[place % len(PALETTE)], is_alone)
    x_label = "m/z" if ions[0].charge else "mass (Da)"
    figure = new_figure(
        traces, ions[0].title if is_alone else "", x_label, "relative abundance (%)"
    )
    sticks = _joined([(ion.mz, ion.percent) for ion in ions])
    drawn_mz, drawn_height = _joined([sticks, *(ion.profile for ion in ions if ion.profile)])
    top = float(drawn_height.max(initial=0.0)) or 100.0
    if span is None:
        visible = drawn_mz[drawn_height >= VISIBLE * top]
        margin = max(2 * MARGIN * float(np.ptp(visible)), 0.5 / mz_divisor(ions[0].charge))
        span = (float(visible.min()) - margin, float(visible.max()) + margin)
    figure["layout"]["xaxis"]["range"] = list(span)
    figure["layout"]["yaxis"] |= {"range": [0, _HEADROOM * top], "tickformat": ".3~g"}
    figure["layout"]["annotations"] = _labels(sticks, (drawn_mz, drawn_height), span, pixels)
    return figure


def _joined(curves: list[Curve]) -> Curve:
    mz, heights = zip(*curves, strict=True)
    return np.concatenate(mz), np.concatenate(heights)


def _traces(ion: SeenPeaks, colour: str, is_alone: bool) -> list[Figure]:
    sticks = stick_trace(ion.name if is_alone else ion.title, ion.mz, ion.percent, colour, 1.8)
    texts = [
        f"{percent:.4g}%<br>{typeset_isotopes(composition)}"
        for percent, composition in zip(ion.percent.tolist(), ion.compositions, strict=True)
    ]
    traces = [sticks, tip_trace(sticks, texts)]
    if ion.profile is None:
        return traces
    mz, heights = (values.round(7).tolist() for values in ion.profile)
    profile = line_trace(ion.profile_name, mz, heights, PROFILE if is_alone else colour, 1.0)
    if not is_alone:
        profile |= {"showlegend": False, "legendgroup": sticks["name"]}
    return [profile, *traces]


def _labels(sticks: Curve, drawn: Curve, span: tuple[float, float], pixels: float) -> list[Figure]:
    """Label the tallest peaks with their m/z, where that is whole in view and covers nothing."""
    low, high = span
    drawn_mz, drawn_height = drawn
    top = drawn_height.max(initial=0.0)
    placed: list[tuple[float, float]] = []
    labels: list[Figure] = []
    for peak in np.argsort(-sticks[1], kind="stable").tolist():
        mz, height = sticks[0].item(peak), sticks[1].item(peak)
        if height < _LEAST_LABELLED * top or len(labels) == _MOST_LABELS:
            break
        text = f"{mz:.4f}"
        half_width = PIXELS_PER_LETTER * (len(text) + 1) / 2 * (high - low) / pixels
        bottom = float(drawn_height[abs(drawn_mz - mz) < half_width].max())
        is_in_view = low + half_width < mz < high - half_width
        is_crowded = any(
            abs(mz - other_mz) < 2 * half_width and abs(bottom - other_bottom) < _LABEL_HEIGHT * top
            for other_mz, other_bottom in placed
        )
        if is_in_view and not is_crowded and bottom - height < _LABEL_HEIGHT * top / 2:
            placed.append((mz, bottom))
            labels.append(annotation(mz, bottom, text))
    return labels
