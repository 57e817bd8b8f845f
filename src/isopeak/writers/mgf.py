"""A spectrum in Mascot's generic format."""

from isopeak.writers.libraries import LibraryEntry


def mgf_lines(entry: LibraryEntry) -> list[str]:
    lines = ["BEGIN IONS", f"TITLE={entry.name}", f"PEPMASS={entry.precursor_mz!r}"]
    if entry.charge:
        lines.append(f"CHARGE={abs(entry.charge)}{'+' if entry.charge > 0 else '-'}")
    lines += [f"FORMULA={entry.formula}", f"ROW={entry.row}"]
    if entry.adduct:
        lines.append(f"ADDUCT={entry.adduct}")
    if entry.minutes is not None:
        lines.append(f"RTINSECONDS={60 * entry.minutes:.10g}")
    return [*lines, *entry.peak_lines(), "END IONS"]
