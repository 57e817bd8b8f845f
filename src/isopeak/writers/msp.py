"""A spectrum in NIST's MSP format."""

from isopeak.writers.libraries import LibraryEntry


def msp_lines(entry: LibraryEntry) -> list[str]:
    lines = [f"Name: {entry.name}", f"Formula: {entry.formula}"]
    if entry.adduct:
        lines.append(f"Precursor_type: {entry.adduct}")
    if entry.charge:
        lines.append(f"PrecursorMZ: {entry.precursor_mz!r}")
        lines.append(f"Charge: {entry.charge}")
        lines.append(f"Ion_mode: {'Positive' if entry.charge > 0 else 'Negative'}")
    else:
        lines.append(f"ExactMass: {entry.precursor_mz!r}")
    if entry.minutes is not None:
        lines.append(f"RetentionTime: {entry.minutes:.10g}")
    lines += [f"DB#: {entry.row}", f"Num Peaks: {len(entry.mz)}"]
    if entry.labels is None:
        return lines + entry.peak_lines()
    labelled = zip(entry.peak_lines(), entry.labels, strict=True)
    return lines + [f'{peak}\t"{_unspaced(label)}"' for peak, label in labelled]


def _unspaced(label: str) -> str:
    """Remove a label's spaces, as readers split a peak's line at every space, quoted or not."""
    return label.replace(" (", "(").replace(" ", "+")
