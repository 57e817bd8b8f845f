"""`isopeak spectrum`"""

from typing import Any, NamedTuple

import click

from isopeak.cli import chemistry, instrument, options
from isopeak.cli.chemistry import TypedIon
from isopeak.cli.options import PICTURE_FORMATS
from isopeak.cli.report import destination, tell, with_adducts
from isopeak.errors import warn
from isopeak.peaks.contents import main_isotopologues
from isopeak.peaks.merged import centroids, nominal, profile
from isopeak.peaks.pictures import named_picture
from isopeak.peaks.result import Pattern, peak_columns, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.picture import Picture
from isopeak.settings import IsotopeSettings, LimitSettings, ShapeSettings
from isopeak.spectra.instrument import Instrument, checked_instrument
from isopeak.text import counted
from isopeak.writers.destinations import PEAK_FORMATS, deliver, provenance
from isopeak.writers.mzml import SimulatedSpectrum, write_mzml
from isopeak.writers.pictures import write_pictures
from isopeak.writers.tables import Chunk, Table

FORMATS = (*PEAK_FORMATS, ".mzML", *PICTURE_FORMATS)
_NOMINAL_LIMITS = LimitSettings(coverage=0.9999, k=30_000_000)
_STICKS_DRAWN = LimitSettings(coverage=0.9999, k=200_000)
_TOO_FEW_TO_DRAW = 0.5  # Sticks with less coverage give way to nominal peaks.
_DISTORTED_BELOW = 0.99  # Coverage.


class _SpectrumAsked(NamedTuple):
    limits: LimitSettings  # Empty for the whole distribution.
    isotopes: IsotopeSettings
    widths: ShapeSettings
    instrument: Instrument | None
    is_nominal: bool
    is_profile: bool
    has_compositions: bool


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
@options.plot(PICTURE_FORMATS)
@chemistry.name_flag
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
    options.check_outputs(flags, FORMATS)
    ions = chemistry.ions_in(molecule, flags)
    asked = _asked_in(flags, ions)
    output = flags["output"]
    extension = output.suffix.lower() if output else ""
    picture_paths = [flags["plot"]] if flags["plot"] else []
    if extension in PICTURE_FORMATS:
        picture_paths.append(output)
    tables, pictures = [], []
    for ion in ions:
        peaks = _limited_peaks(ion, asked) if asked.limits else None
        tables.append(_columns(peaks, ion, asked))
        if picture_paths:
            pictures.append(_picture(peaks, ion, asked, chemistry.title_of(ion, flags["name"])))
    for path in picture_paths:
        write_pictures(pictures, path)
    with_tables = list(zip(ions, tables, strict=True))
    if extension == ".mzml":
        write_mzml([_simulated(ion, table, flags["name"]) for ion, table in with_tables], output)
    elif extension not in PICTURE_FORMATS:
        settings = {
            **asked.limits,
            **asked.isotopes,
            **asked.widths,
            **{name: flags[name] for name in ("adduct", "profile", "nominal")},
            "formula": " ".join(str(ion.formula) for ion in ions),
        }
        chunks = with_adducts([(ion.adduct, [table]) for ion, table in with_tables])
        deliver(Table(chunks, provenance(settings)), destination(output))


def _asked_in(flags: options.Flags, ions: list[chemistry.TypedIon]) -> _SpectrumAsked:
    widths: Any = {**instrument.settings_in(flags), "shape": flags["shape"]}
    has_resolution = widths["resolution"] is not None
    if not has_resolution and (flags["profile"] or not flags["nominal"]):
        raise ValueError("Give --resolution, or --nominal for one peak for each nucleon number.")
    if flags["nominal"] and flags["profile"]:
        raise ValueError("Give only one of --profile and --nominal.")
    if flags["profile"] and flags["compositions"]:
        raise ValueError("A profile's points have no compositions. Leave out one of the flags.")
    return _SpectrumAsked(
        limits=options.limits_in(flags, default=_NOMINAL_LIMITS if flags["nominal"] else {}),
        isotopes=chemistry.isotopes_in(flags, [ion.formula for ion in ions]),
        widths=widths,
        instrument=checked_instrument(**widths) if has_resolution else None,
        is_nominal=flags["nominal"],
        is_profile=flags["profile"],
        has_compositions=flags["compositions"],
    )


def _limited_peaks(ion: TypedIon, asked: _SpectrumAsked) -> Pattern:
    if asked.is_nominal:
        peaks = nominal(ion.formula, **asked.limits, **asked.isotopes)
    else:
        peaks = pattern(ion.formula, **asked.limits, **asked.isotopes)
    chemistry.summarise(ion, asked.isotopes, len(peaks), peaks.coverage)
    if peaks.coverage < _DISTORTED_BELOW and not asked.is_nominal:
        warn("So low a coverage distorts the envelope. Raise the limit, or leave it out.")
    return peaks


def _columns(peaks: Pattern | None, ion: TypedIon, asked: _SpectrumAsked) -> Chunk:
    """Return the table that these peaks give, or with None the whole distribution."""
    if peaks is None:
        merged = centroids(ion.formula, **asked.widths, **asked.isotopes)
        chemistry.summarise(ion, asked.isotopes, len(merged), merged.coverage)
    if asked.is_profile:
        if peaks is None:
            mz, intensity = profile(ion.formula, **asked.widths, **asked.isotopes)
        else:
            mz, intensity = peaks.profile(**asked.widths)
        tell(f"A profile of {counted(len(mz), 'point')}")
        return {"mz": mz, "intensity": intensity}
    if peaks is not None:
        merged = peaks if asked.is_nominal else peaks.centroids(**asked.widths)
    if not asked.is_nominal:
        tell(counted(len(merged), "centroid"))
    columns = peak_columns(merged)
    if asked.has_compositions:
        merged_by = None if asked.is_nominal else asked.instrument
        columns["composition"] = main_isotopologues(merged, merged_by, **asked.isotopes)
    return columns


def _picture(peaks: Pattern | None, ion: TypedIon, asked: _SpectrumAsked, title: str) -> Picture:
    nominal_title = f"{title}, by nucleon number"
    if peaks is not None and asked.is_nominal:
        return picture_of(peaks, asked.instrument)._replace(title=nominal_title)
    if peaks is not None:
        picture = named_picture(peaks, ion.formula, asked.isotopes, asked.instrument)
        return picture._replace(title=title)
    sticks = pattern(ion.formula, **_STICKS_DRAWN, **asked.isotopes)
    if sticks.coverage > _TOO_FEW_TO_DRAW:
        picture = named_picture(sticks, ion.formula, asked.isotopes, None)._replace(title=title)
    else:
        sticks = nominal(ion.formula, **_STICKS_DRAWN, **asked.isotopes)
        picture = picture_of(sticks, None)._replace(title=nominal_title)
    curve = profile(ion.formula, **asked.widths, **asked.isotopes)
    return picture._replace(profile=curve, profile_name=f"profile, {asked.instrument}")


def _simulated(ion: TypedIon, table: Chunk, name: str) -> SimulatedSpectrum:
    is_profile = "intensity" in table
    return SimulatedSpectrum(
        title=chemistry.title_of(ion, name, lettering=str),
        mz=table["mz" if "mz" in table else "mass"],
        intensity=table["intensity" if is_profile else "probability"],
        charge=ion.formula.charge,
        is_profile=is_profile,
    )
