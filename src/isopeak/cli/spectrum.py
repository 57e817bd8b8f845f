"""`isopeak spectrum`"""

from functools import partial
from typing import Any

import click

from isopeak.cli import chemistry, instrument, options
from isopeak.cli.peaks import FORMATS as TABLE_FORMATS
from isopeak.cli.report import deliver, tell, with_adducts
from isopeak.errors import warn
from isopeak.measured.mzml import Simulated, write_mzml
from isopeak.peaks.contents import main_isotopologues
from isopeak.peaks.merged import centroids, nominal, profile
from isopeak.peaks.result import Pattern, peak_columns, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.picture import Picture
from isopeak.text import counted
from isopeak.writers.formats import checked_extension
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Chunk, Table

FORMATS = (*TABLE_FORMATS, ".mzML", *instrument.PICTURE_FORMATS)
_NOMINAL_LIMITS = {"coverage": 0.9999, "k": 30_000_000}
_STICKS_DRAWN = {"coverage": 0.9999, "k": 200_000}
_TOO_FEW_TO_DRAW = 0.5  # A coverage.
_DISTORTED_BELOW = 0.99


@click.command("spectrum")
@click.argument("molecule")
@instrument.flags
@instrument.shape
@click.option("--profile", is_flag=True, help="Give the curve, not its centroids.")
@options.nominal
@options.compositions
@options.limits
@chemistry.kinds()
@chemistry.flags
@options.output(FORMATS)
@instrument.plot
@instrument.name
def command(molecule: str, **flags: Any) -> None:
    """What an instrument sees: by default, the centroids at a resolution.

    With no limit they come from the whole distribution, down to 1e-4 of the tallest. A limit
    chooses the isotopologues to start from.

    \b
    Examples:
      isopeak spectrum C5H11NO2S --adduct "[M+H]+" --resolution 100000
      isopeak spectrum C254H377N65O75S6 --resolution 2e4 --profile -o insulin.mzML
      isopeak spectrum C169719H270466N45688O52238S911 --nominal -o titin.png
    """
    _check(flags)
    options.check_outputs(flags)
    output = flags["output"]
    extension = checked_extension(output, FORMATS) if output else ""
    drawn_to = [
        path
        for path in (flags["plot"], output)
        if path and path.suffix.lower() in instrument.PICTURE_FORMATS
    ]
    limits = options.limits_or(flags, _NOMINAL_LIMITS if flags["nominal"] else {})
    request = limits | chemistry.enrichment_of(flags)
    ions, tables, pictures = chemistry.ions_of(molecule, flags), [], []
    for ion in ions:
        peaks = _peaks(ion, request, flags) if limits else None
        tables.append(_columns(peaks, ion, request, flags))
        pictures += [_picture(peaks, ion, request, flags)] if drawn_to else []
    for path in drawn_to:
        write_pictures(pictures, path)
    if extension == ".mzml":
        write_mzml([_simulated(*own, flags) for own in zip(ions, tables, strict=True)], output)
    elif output not in drawn_to:
        about = (
            request
            | instrument.settings(flags)
            | options.pick(flags, "adduct", "profile", "nominal")
        )
        about["formula"] = " ".join(str(ion.formula) for ion in ions)
        parts = [(ion.adduct, [table]) for ion, table in zip(ions, tables, strict=True)]
        deliver(Table(with_adducts(parts), options.about(about)), output)


def _check(flags: options.Flags) -> None:
    if flags["plot"]:
        checked_extension(flags["plot"], instrument.PICTURE_FORMATS)
    if instrument.instrument_of(flags) is None and (flags["profile"] or not flags["nominal"]):
        raise ValueError("Give --resolution, or --nominal for one peak for each nucleon number.")
    if flags["nominal"] and flags["profile"]:
        raise ValueError("Give only one of --profile and --nominal.")
    if flags["profile"] and flags["compositions"]:
        raise ValueError("A profile's points have no compositions. Leave out one of the flags.")


def _peaks(ion: chemistry.Ion, request: options.Flags, flags: options.Flags) -> Pattern:
    peaks = nominal(ion.formula, **request) if flags["nominal"] else pattern(ion.formula, **request)
    chemistry.summarise_pattern(ion, request, peaks)
    if peaks.coverage < _DISTORTED_BELOW and not flags["nominal"]:
        warn("So low a coverage distorts the envelope. Raise the limit, or leave it out.")
    return peaks


def _columns(
    peaks: Pattern | None, ion: chemistry.Ion, request: options.Flags, flags: options.Flags
) -> Chunk:
    """Of these peaks, or else of the whole distribution."""
    settings = instrument.settings(flags)
    if peaks is None:
        merged = centroids(ion.formula, **settings, **request)
        chemistry.summarise_pattern(ion, request, merged)
    if flags["profile"]:
        whole = partial(profile, ion.formula, **request)
        mz, intensity = (whole if peaks is None else peaks.profile)(**settings)
        tell(f"A profile of {counted(len(mz), 'point')}")
        return {"mz": mz, "intensity": intensity}
    if peaks is not None:
        merged = peaks if flags["nominal"] else peaks.centroids(**settings)
    if not flags["nominal"]:
        tell(counted(len(merged), "centroid"))
    if not flags["compositions"]:
        return peak_columns(merged)
    used = None if flags["nominal"] else instrument.instrument_of(flags)
    names = main_isotopologues(merged, used, options.pick(request, "isotopes", "purity"))
    return peak_columns(merged) | {"composition": names}


def _picture(
    peaks: Pattern | None, ion: chemistry.Ion, request: options.Flags, flags: options.Flags
) -> Picture:
    by_nucleons = f"{instrument.title_of(ion, flags)}, by nucleon number"
    if peaks is not None and flags["nominal"]:
        return picture_of(peaks, instrument.instrument_of(flags))._replace(title=by_nucleons)
    if peaks is not None:
        return instrument.picture(peaks, ion, request, flags)
    limited: options.Flags = request | _STICKS_DRAWN
    if (sticks := pattern(ion.formula, **limited)).coverage > _TOO_FEW_TO_DRAW:
        drawn = instrument.picture(sticks, ion, limited, flags)
    else:
        drawn = picture_of(nominal(ion.formula, **limited), None)._replace(title=by_nucleons)
    curve = profile(ion.formula, **instrument.settings(flags), **request)
    return drawn._replace(profile=curve, profile_name=f"profile, {instrument.instrument_of(flags)}")


def _simulated(ion: chemistry.Ion, table: Chunk, flags: options.Flags) -> Simulated:
    mz = table["mz" if "mz" in table else "mass"]
    intensity = table["intensity" if flags["profile"] else "probability"]
    title = instrument.title_of(ion, flags, str)
    return Simulated(title, mz, intensity, ion.formula.charge, flags["profile"])
