"""MSP and MGF, for library software: peaks in m/z order, with the tallest at 100."""

from collections.abc import Iterable
from pathlib import Path

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.notation.formula import Formula
from isopeak.engine.request import Request
from isopeak.errors import holding_warnings
from isopeak.peaks.result import Pattern
from isopeak.text import one_line
from isopeak.writers.atomic import whole_file

FORMATS = (".msp", ".mgf")


def write_library(
    entries: Iterable[tuple[int, str, str, str, Pattern]], request: Request, path: Path
) -> None:
    spell = _msp if path.suffix.lower() == ".msp" else _mgf
    with whole_file(path) as file:
        for row, name, formula, adduct, pattern in entries:
            if len(pattern):
                with holding_warnings():  # They were given when the row was read.
                    ion, hill = pattern.formula, str(Formula(formula))
                fields = {"name": name or formula, "formula": hill, "adduct": adduct}
                mass, _ = named_masses(ion, request.table, dict(request.purity))
                fields = {key: one_line(text) for key, text in fields.items()}
                fields |= {"row": str(row), "mz": repr(mass / (abs(pattern.charge) or 1))}
                file.write(("\n".join(spell(fields, pattern)) + "\n\n").encode())


def _peak_lines(pattern: Pattern, with_labels: bool) -> list[str]:
    order = pattern.mass.argsort(kind="stable")
    heights = 100 * (pattern.probability / pattern.probability.max())
    lines = list(map("{!r}\t{!r}".format, pattern.mz.tolist(), heights.tolist()))
    if with_labels and pattern.counts is not None:
        lines = list(map('{}\t"{}"'.format, lines, map(_unspaced, pattern.labels())))
    return [lines[i] for i in order.tolist()]


def _unspaced(label: str) -> str:
    """Readers split a peak's line at every space, quoted or not."""
    return label.replace(" (", "(").replace(" ", "+")


def _msp(fields: dict[str, str], pattern: Pattern) -> list[str]:
    lines = [f"Name: {fields['name']}", f"Formula: {fields['formula']}"]
    lines += [f"Precursor_type: {fields['adduct']}"] * bool(fields["adduct"])
    if pattern.charge:
        lines += [f"PrecursorMZ: {fields['mz']}", f"Charge: {pattern.charge}"]
        lines.append(f"Ion_mode: {'P' if pattern.charge > 0 else 'N'}")
    else:
        lines.append(f"ExactMass: {fields['mz']}")
    lines += [f"DB#: {fields['row']}", f"Num Peaks: {len(pattern)}"]
    return lines + _peak_lines(pattern, with_labels=True)


def _mgf(fields: dict[str, str], pattern: Pattern) -> list[str]:
    lines = ["BEGIN IONS", f"TITLE={fields['name']}", f"PEPMASS={fields['mz']}"]
    if pattern.charge:
        lines.append(f"CHARGE={abs(pattern.charge)}{'+' if pattern.charge > 0 else '-'}")
    lines += [f"FORMULA={fields['formula']}", f"ROW={fields['row']}"]
    lines += [f"ADDUCT={fields['adduct']}"] * bool(fields["adduct"])
    return [*lines, *_peak_lines(pattern, with_labels=False), "END IONS"]
