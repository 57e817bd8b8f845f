"""The page's fields, as the library's arguments. None of them is ever a path."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from isopeak.checks import one_of
from isopeak.chemistry.isotopes.enrichment import checked_purity
from isopeak.chemistry.isotopes.shares import each_once, enriched, nuclide_share
from isopeak.chemistry.isotopes.table import IsotopeTable
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import IsopeakError
from isopeak.spectra.instrument import checked_instrument
from isopeak.tabular.numbers import typed_number

MOST_ADDUCTS = 8
_KINDS = ("formula", "peptide", "smiles", "dna", "rna")


class FieldError(ValueError):
    def __init__(self, field: str, cause: object) -> None:
        super().__init__(str(cause))
        self.field = field


class Form:
    def __init__(self, fields: Mapping[str, str]) -> None:
        self._fields = fields

    def __getitem__(self, field: str) -> str:
        return self._fields.get(field, "").strip()

    @contextmanager
    def reading(self, field: str) -> Iterator[str]:
        """An error within is shown under this field."""
        try:
            yield self[field]
        except (IsopeakError, ValueError) as error:
            raise FieldError(field, error) from None

    def number(self, field: str) -> float | None:
        with self.reading(field) as text:
            if text and not math.isfinite(typed_number(text)):
                raise ValueError(f"{text!r} is not finite.")
            return typed_number(text) if text else None

    def pixels(self) -> float:
        return min(max(self.number("pixels") or 1000, 200), 4000)

    def span(self) -> tuple[float, float] | None:
        low, high = self.number("from"), self.number("to")
        if low is None and high is None:
            return None
        if low is None or high is None:
            raise FieldError("from" if low is None else "to", "The range needs both its ends.")
        if low >= high:
            raise FieldError("to", "The range must end above its start.")
        return low, high

    def adducts(self) -> list[str]:
        """One empty one, if there is none."""
        given = re.findall(r"(?:\[[^\[\]]*\]|[^\s,;])+", self["adducts"])
        if len(given) > MOST_ADDUCTS:
            raise FieldError("adducts", f"The page takes up to {MOST_ADDUCTS} adducts.")
        return list(dict.fromkeys(given)) or [""]

    def kind(self) -> str:
        return one_of(self["kind"] or "formula", "kind", _KINDS)

    def ions(self, text: str, field: str) -> list[tuple[str, Formula]]:
        """With each adduct."""
        with self.reading(field):
            kind = self.kind()
            molecule = (
                Formula(text) if kind == "formula" else getattr(Formula, f"from_{kind}")(text)
            )
        adducts = self.adducts()
        with self.reading("adducts"):
            return [(own, ion_of(molecule, None, own or None)) for own in adducts]

    def enrichment(self) -> tuple[IsotopeTable, dict[str, float]]:
        """The table, and the purities."""
        with self.reading("isotopes") as name:
            table = IsotopeTable.named(name or "nist")
        with self.reading("abundance") as text:
            table = enriched(table, _shares(text))
        with self.reading("purity") as text:
            return table, checked_purity(_shares(text))

    def instrument(self) -> dict[str, Any]:
        """The library's keywords. All are None if there is no resolution."""
        if (resolution := self.number("resolution")) is None:
            return dict.fromkeys(("resolution", "analyzer", "reference_mz"))
        analyzer = None if self["analyzer"] in ("", "tof") else self["analyzer"]
        reference = self.number("reference") if analyzer else None
        if analyzer and reference is None:
            raise FieldError("reference", "Give the m/z at which the resolution holds.")
        with self.reading("resolution"):
            checked_instrument(resolution, analyzer, reference)
        return {"resolution": resolution, "analyzer": analyzer, "reference_mz": reference}

    def table(self) -> str:
        with self.reading("table") as text:
            view = one_of(text or "peaks", "table", ("peaks", "nominal", "centroids"))
        if view == "centroids" and not self["resolution"]:
            raise FieldError("resolution", "Centroids need a resolution.")
        return view


def _shares(text: str) -> dict[str, float]:
    words = re.findall(r"[^\s,;]+", re.sub(r" *= *", "=", text))
    return each_once(list(map(nuclide_share, words)), "This")
