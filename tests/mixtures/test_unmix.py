import pickle

import IsoSpecPy
import numpy as np
import pytest

import isopeak

PLAIN, DEAMIDATED = "C50H72N14O12", "C50H71N13O13"
PROTON = 1.00727647


def ions(counts, rng):
    """The m/z of each of so many ions of the two peptides, by a peer."""
    drawn = []
    for formula, count in zip((PLAIN, DEAMIDATED), counts, strict=True):
        peaks = IsoSpecPy.IsoTotalProb(0.999999, formula=formula)
        chances = peaks.np_probs() / peaks.np_probs().sum()
        drawn.append(rng.choice(peaks.np_masses() + PROTON, count, p=chances))
    return np.concatenate(drawn)


def centroided(mz, gap):
    mz = np.sort(mz)
    peaks = np.split(mz, np.flatnonzero(np.diff(mz) > gap) + 1)
    return [peak.mean() for peak in peaks], [len(peak) for peak in peaks]


@pytest.mark.parametrize(("resolution", "gap"), [(5e3, 0.3), (4e4, 0.3), (1e6, 0.002)])
def test_seventy_to_thirty_comes_back_within_its_counting_error(resolution, gap):
    rng, size, found = np.random.default_rng(5), 10_000, []
    for _ in range(30):
        spectrum = centroided(ions(rng.multinomial(size, [0.7, 0.3]), rng), gap)
        mixture = isopeak.unmix(*spectrum, [PLAIN, DEAMIDATED], adduct="M+H", resolution=resolution)
        assert mixture.unexplained < 0.08 and mixture.fractions.sum() == pytest.approx(1)
        found.append(mixture.fractions[0])
    error = np.sqrt(0.7 * 0.3 / size)  # If every ion could be told; overlap adds to it.
    assert np.std(found) < 2.5 * error
    assert abs(np.mean(found) - 0.7) < 3 * np.std(found) / np.sqrt(len(found))


@pytest.mark.parametrize("resolution", [1e4, 5e4, 8e4, 3e5])
def test_a_profile_is_unmixed_however_far_its_peaks_merge(resolution):
    sticks, heights = np.unique(
        ions([70_000, 30_000], np.random.default_rng(2)), return_counts=True
    )
    fwhm = 1061 / resolution
    mz = np.arange(1060, 1070, fwhm / 6)
    curve = np.exp(-4 * np.log(2) * ((mz[:, None] - sticks) / fwhm) ** 2) @ heights
    mixture = isopeak.unmix(mz, curve, [PLAIN, DEAMIDATED], adduct="M+H", resolution=resolution)
    assert pickle.loads(pickle.dumps(mixture)).fractions == pytest.approx([0.7, 0.3], abs=0.01)


def test_a_profile_counts_heights_where_peaks_widen_with_mz():
    mz = np.arange(18, 128, 0.0005)
    curve = sum(
        np.exp(-4 * np.log(2) * (2000 * (mz / at - 1)) ** 2) for at in (18.99895, 126.90502)
    )
    mixture = isopeak.unmix(mz, curve, ["F-", "I-"], resolution=2000)
    assert mixture.fractions == pytest.approx([0.5, 0.5], abs=1e-3)


def test_an_absent_species_gets_nothing_and_a_missing_one_is_warned_of():
    rng, options = np.random.default_rng(1), {"adduct": "M+H", "resolution": 1e6}
    alone = centroided(ions([50_000, 0], rng), 0.002)
    assert isopeak.unmix(*alone, [PLAIN, DEAMIDATED], **options).fractions[1] < 0.002
    both = centroided(ions([30_000, 20_000], rng), 0.002)
    with pytest.warns(UserWarning, match="unexplained"):
        assert isopeak.unmix(*both, [PLAIN], **options).unexplained == pytest.approx(0.4, abs=0.05)


def test_species_that_look_alike_are_never_split():
    pair, spectrum = ["C40H70N10O10", "C39H66N10O11"], ([851.53, 852.53, 853.54], [100, 47, 13])
    with pytest.raises(ValueError, match="cannot tell"):
        isopeak.unmix(*spectrum, pair, adduct="M+H", resolution=5000)
    with pytest.raises(ValueError, match="cannot tell"):
        isopeak.unmix(*spectrum, pair[:1] * 2, adduct="M+H", resolution=1e6)
    with pytest.raises(ValueError, match="No measured peak"):
        isopeak.unmix(*spectrum, [PLAIN], adduct="M+H", resolution=5000)


def test_the_command_unmixes_adducts_and_draws_the_fit(command, tmp_path):
    carbon = 10 * 0.0107 / 0.9893
    rows = [(128.062, 60), (129.069, 40 + 60 * carbon), (130.073, 40 * carbon + 0.3)]
    (tmp_path / "a.txt").write_text("".join(f"{mz} {height}\n" for mz, height in rows))
    words = "unmix", "a.txt", "C10H8", "--adduct", "[M]+", "--adduct", "M+H", "--resolution", "5k"
    for name in ("fit.svg", "fit.html"):
        table = [row.split("\t") for row in command(*words, "--plot", name).stdout.splitlines()]
        assert [float(row[2]) for row in table[1:]] == pytest.approx([0.6, 0.4], abs=0.003)
        assert f"{float(table[1][2]):.1%}" in (tmp_path / name).read_text()


@pytest.mark.parametrize("resolution", [1e4, 2e4, 3e4, 4e4, 1e5])
@pytest.mark.parametrize("ppm_off", [0, 3])
def test_the_maxima_of_a_profile_give_its_shares(resolution, ppm_off):
    species = [isopeak.Formula.from_peptide(text) for text in ("GNLEK", "GDLEK")]
    parts = [isopeak.pattern(peptide, adduct="M+H", coverage=0.99999) for peptide in species]
    mz, height = isopeak.mix(parts, [70, 30]).profile(resolution=resolution)
    tops = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    maxima = mz[tops] * (1 + 1e-6 * ppm_off), height[tops]
    mixture = isopeak.unmix(*maxima, species, adduct="M+H", resolution=resolution)
    assert mixture.fractions[0] == pytest.approx(0.7, abs=0.015)


def test_a_purity_is_idle_only_if_no_species_has_its_label(command):
    with open("both.txt", "w") as file:
        file.write("181.0707 100\n182.0740 6.5\n186.0875 6\n187.0908 100\n")
    words = ["--adduct", "M+H", "--resolution", "30k", "--purity"]
    for label, warns in (("13C", False), ("15N", True)):
        result = command("unmix", "both.txt", "C6H12O6", "[13C]6H12O6", *words, f"{label}=99%")
        assert result.exit_code == 0 and ("changes nothing" in result.stderr) == warns
