"""What the pictures of a screening show."""

from isopeak.errors import holding_warnings
from isopeak.pictures.lettering import caption, with_note
from isopeak.pictures.picture import Elution, HitPicture, Mirror, Overlay, RunCurve
from isopeak.screening.features import Feature
from isopeak.screening.hits import Hit, PeakData
from isopeak.text import brief, one_line


def hit_picture(hit: Hit) -> HitPicture | None:
    """Return a hit's picture, or None if it has no peak."""
    if hit.data is None:
        return None
    data = hit.data()
    mirror, remark = _mirror_of(hit, data)
    where = f"{hit.measures.retention_time:.1f} s in {_short(hit.run)}"
    title = with_note(
        f"{_ion_in_words(hit.candidate.name, hit)}\n{where}", hit.note.removeprefix(remark).strip()
    )
    seconds, _, mz, heights = data.chromatograms
    return HitPicture(
        Elution(title, seconds, mz, heights, hit.measures.start, hit.measures.end), mirror
    )


def feature_picture(feature: Feature, run_names: list[str]) -> HitPicture:
    """Return a feature's chromatograms from all runs, beside the mirror plot of its best hit."""
    curves = []
    for run, name in enumerate(run_names):
        if run in feature.claims:
            hit = feature.claims[run][0]
            assert hit.data is not None
            seconds, heights, _, _ = hit.data().chromatograms
            curves.append(
                RunCurve(_short(name), seconds, heights, hit.measures.start, hit.measures.end, True)
            )
        elif filling := feature.fillings.get(run):
            _, start, _, end = filling.gap
            curves.append(RunCurve(_short(name), *filling.chromatogram(), start, end, False))
    best = feature.best
    assert best.data is not None
    mirror, _ = _mirror_of(best, best.data())
    where = f"feature {feature.number}, at {feature.retention_time:.1f} s"
    found = f"with a peak in {len(feature.claims):,} of {len(run_names):,} runs"
    title = f"{_ion_in_words(feature.name, feature.namesakes[0])}\n{where}, {found}"
    titled = mirror._replace(title=f"in {_short(best.run)}: {mirror.title}")
    return HitPicture(Overlay(title, curves), titled)


def _mirror_of(hit: Hit, data: PeakData) -> tuple[Mirror, str]:
    """Return a hit's mirror plot, and the remark under its title."""
    with holding_warnings():  # They were given with the score.
        details = data.comparison.details(hit.candidate, data.labelled_pattern)
    values = f"score {hit.measures.score:.3f}, evidence {hit.measures.evidence:.1f}"
    title = with_note(f"{hit.verdict}\n{values}", details.remark)
    errors = details.table["ppm_error"]
    return Mirror(title, *details.mirror_fields(), ppm_errors=errors), details.remark  # type: ignore[misc]


def _ion_in_words(name: str, hit: Hit) -> str:
    ion = caption(hit.candidate.written, hit.candidate.adduct or "")
    return f"{one_line(brief(name))} {ion}".strip()


def _short(run_name: str) -> str:
    return one_line(brief(run_name.replace("\\", "/").rpartition("/")[2]))
