"""The page's fields, as the library's arguments. None of them is ever a path."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import cast, get_args

from isopeak.checks import one_of
from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.shares import (
    EVERY_LABEL,
    each_once,
    enriched,
    for_each_label,
    label_share,
    nuclide_share,
)
from isopeak.chemistry.isotopes.table import IsotopeTable
from isopeak.chemistry.notation.charge_ranges import each_adduct
from isopeak.chemistry.notation.charges import charge_in
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.kinds import SEQUENCE_KINDS, molecule_of_kind, note_bare_charge
from isopeak.chemistry.tracers import positions_by_tracer, tracer_names, typed_positions
from isopeak.errors import IsopeakError
from isopeak.lists.times import TimeUnit
from isopeak.matching.candidates import Candidate
from isopeak.messages import message_of
from isopeak.settings import (
    Analyzer,
    InstrumentSettings,
    IsotopeSettings,
    Kind,
    MatchSettings,
    ShapeSettings,
)
from isopeak.spectra.instrument import checked_instrument
from isopeak.tabular.numbers import typed_number, typed_resolution

MOST_ADDUCTS = 8
MOST_PEAKS = 2000
_USUAL_THRESHOLD = 1e-4  # Of the tallest peak.
_VIEWS = ("seen", "peaks", "nominal", "centroids")
_ADDUCT = r"(?:\[[^\[\]]*\]|[^\s,;])+"  # Spaces and commas part adducts, except within brackets.
_USUAL_PIXELS, _FEWEST_PIXELS, _MOST_PIXELS = 1000, 200, 4000
_USUAL_PPM = 5.0


class FieldError(ValueError):
    """An error that the page shows under one field."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class Form:
    """The fields of one request. Indexing gives a field's text, which is empty if it is absent."""

    def __init__(self, fields: Mapping[str, str]) -> None:
        self._fields = fields
        self._ions: list[Formula] = []  # Those that `candidates` has read.

    def __getitem__(self, field: str) -> str:
        return self._fields.get(field, "").strip()

    @contextmanager
    def reading(self, field: str) -> Iterator[str]:
        """Yield a field's text. An error within the block is shown under it, unless it has one."""
        try:
            yield self[field]
        except FieldError:
            raise
        except (IsopeakError, ValueError) as error:
            raise FieldError(field, message_of(error)) from None

    def number(self, field: str, read: Callable[[str], float] = typed_number) -> float | None:
        with self.reading(field) as text:
            if not text:
                return None
            number = read(text)
            if not math.isfinite(number):
                raise ValueError(f"{text!r} is not finite.")
            return number

    def positive(self, field: str, default: float) -> float:
        number = self.number(field)
        if number is not None and number <= 0:
            raise FieldError(field, "This must be above 0.")
        return default if number is None else number

    def ppm(self) -> float:
        return self.positive("ppm", _USUAL_PPM)

    def threshold(self) -> float:
        """Return the least height that is listed, as a share of the tallest. It is typed in %."""
        percent = self.number("threshold", lambda text: typed_number(text.rstrip("% ")))
        if percent is not None and not 0 < percent <= 100:
            raise FieldError("threshold", "The threshold must be above 0, and at most 100%.")
        return _USUAL_THRESHOLD if percent is None else percent / 100

    def charge(self) -> int | None:
        with self.reading("charge") as text:
            return charge_in(text)[0] if text else None

    def time_unit(self) -> TimeUnit | None:
        units: tuple[TimeUnit, ...] = get_args(TimeUnit)
        return one_of(self["rt_unit"], "The unit", units) if self["rt_unit"] else None

    def tracers(self) -> list[str]:
        with self.reading("tracer") as text:
            return tracer_names(_words(text)) if text else []

    def positions(self) -> dict[str, int]:
        tracers = self.tracers()
        with self.reading("positions") as text:
            return positions_by_tracer(map(typed_positions, _words(text)), tracers)

    def shares(self, field: str, read: Callable[[str], tuple[str, float]]) -> dict[str, float]:
        with self.reading(field) as text:
            return each_once(list(map(read, _words(text))), "This")

    def pixels(self) -> float:
        """Return the width of the picture."""
        return min(max(self.number("pixels") or _USUAL_PIXELS, _FEWEST_PIXELS), _MOST_PIXELS)

    def span(self) -> tuple[float, float] | None:
        """Return the range of m/z that is shown, or None for all."""
        low = self.number("from")
        high = self.number("to")
        if low is None and high is None:
            return None
        if low is None or high is None:
            raise FieldError("from" if low is None else "to", "The range needs both its ends.")
        if low >= high:
            raise FieldError("to", "The range must end above its start.")
        return low, high

    def adducts(self) -> list[str]:
        given = re.findall(_ADDUCT, self["adducts"])
        if len(given) > MOST_ADDUCTS:
            raise FieldError("adducts", f"The page takes up to {MOST_ADDUCTS} adducts.")
        with self.reading("adducts"):
            return list(dict.fromkeys(each_adduct(given)))

    def kind(self) -> Kind:
        kinds: tuple[Kind, ...] = get_args(Kind)
        return one_of(self["kind"] or "formula", "kind", kinds)

    def candidates(self, text: str, field: str) -> list[Candidate]:
        """Return a molecule that was typed in a field, with each of the adducts."""
        with self.reading(field):
            molecule = molecule_of_kind(text, self.kind())
        adducts: Sequence[str | None] = self.adducts() or [None]
        charge = self.charge()
        if self.kind() in SEQUENCE_KINDS:
            note_bare_charge(charge, self.adducts())
        candidates = [Candidate(molecule, charge, adduct, text) for adduct in adducts]
        with self.reading("adducts" if charge is None else "charge"):
            self._ions += [candidate.ion() for candidate in candidates]
        return candidates

    def isotope_table(self) -> IsotopeTable:
        with self.reading("isotopes") as name:
            table = IsotopeTable.named(name or "nist")
        with self.reading("abundance"):
            return enriched(table, self.shares("abundance", nuclide_share))

    def isotopes(self) -> IsotopeSettings:
        table = self.isotope_table()
        with self.reading("purity"):
            purity = self.shares("purity", label_share)
            if EVERY_LABEL in purity:
                purity = for_each_label(purity, self._typed_atoms())
            return IsotopeSettings(isotopes=table, purity=checked_purity(purity))

    def _typed_atoms(self) -> list[str]:
        """Return the atoms of the ions that this request has read so far."""
        if not self._ions:
            raise ValueError("Here, name the label, as in 13C=99%.")
        return [atom for ion in self._ions for atom in ion.atoms]

    def instrument(self) -> InstrumentSettings:
        resolution = self.number("resolution", typed_resolution)
        settings = InstrumentSettings(resolution=resolution, analyzer=None, reference_mz=None)
        if resolution is None:
            return settings
        if self["analyzer"] not in ("", "tof"):
            with self.reading("resolution"):
                settings["analyzer"] = one_of(self["analyzer"], "analyzer", get_args(Analyzer))
            settings["reference_mz"] = self.number("reference")
            if settings["reference_mz"] is None:
                raise FieldError("reference", "Give the m/z at which the resolution holds.")
        with self.reading("resolution"):
            checked_instrument(**settings)
        return settings

    def widths(self) -> ShapeSettings | None:
        """Return the width and shape of a peak, if the form has a resolution."""
        settings = self.instrument()
        if settings["resolution"] is None:
            return None
        return cast(ShapeSettings, {**settings, "shape": "gaussian"})

    def match_settings(self) -> MatchSettings:
        isotopes = self.isotopes()
        return {**self.instrument(), **isotopes, "ppm": self.ppm()}

    def table(self) -> str:
        """Return which peaks are listed. "seen" draws and lists what the instrument would show.

        The others list "peaks", "nominal" peaks or "centroids" under the fine structure.
        """
        with self.reading("table") as text:
            view = one_of(text or "peaks", "table", _VIEWS)
        if view == "centroids" and not self["resolution"]:
            raise FieldError("resolution", "Centroids need a resolution.")
        return view


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", re.sub(r" *= *", "=", text).replace(" %", "%"))
