import numpy as np
import pytest
from oracle import INSULIN

import isopeak
from isopeak.peaks.close_up import close_up

NIST = isopeak.IsotopeTable.named("nist")


@pytest.mark.parametrize("offset", [0, 1, 3, 7, 14])
@pytest.mark.parametrize(
    ("text", "purity"),
    [
        (f"[{INSULIN}]4+", {}),
        ("C24H55OSn2", {}),
        ("C40[13C]6H60[18O]2S2Cl3", {"13C": 0.9, "18O": 0.8}),
    ],
)
def test_a_range_has_the_tallest_of_all_the_peaks_in_it(text, purity, offset):
    ion = isopeak.Formula(text)
    size = abs(ion.charge) or 1
    span = tuple((ion.monoisotopic_mass + offset + end) / size for end in (-0.3, 0.3))
    everything = isopeak.pattern(ion, min_probability=1e-17, order="probability", purity=purity)
    expected = everything[(everything.mz > span[0]) & (everything.mz < span[1])][:10]
    found = close_up(ion, span, 10, NIST, purity)
    kept = found.probability > 1e-17
    np.testing.assert_allclose(
        found.probability[kept], expected.probability[: len(found)], rtol=1e-9
    )
    np.testing.assert_allclose(found.mass[kept], expected.mass[: len(found)], rtol=1e-13)
    assert len(found) >= (expected.relative > 1e-5).sum() > 0


def test_titin_has_fine_structure_far_down_its_flank():
    titin = isopeak.Formula("C169719H270466N45688O52238S911")
    cluster = isopeak.nominal(titin, coverage=0.999).mass[0]
    found = close_up(titin, (cluster - 0.5, cluster + 0.5), 500, NIST, {})
    assert len(found) == 500 and abs(found.mass - cluster).max() < 0.5
    assert not len(close_up(titin, (1, 2), 500, NIST, {}))
