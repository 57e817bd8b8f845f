"""What `unmix` and `fit_enrichment` return, warn of and refuse, for ions with few peaks."""

import io
import warnings
from types import SimpleNamespace

import molmass
import numpy as np
import pytest
from scipy import stats

import isopeak
from isopeak.matching.candidates import Candidate
from isopeak.measured.measurement import Measurement
from isopeak.measured.scan_choice import ScanChoice
from isopeak.mixtures import enrichment, enrichment_result, result, unmixing
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.spectra.instrument import Instrument
from isopeak.tabular.inputs import Source

pytestmark = pytest.mark.filterwarnings("error::isopeak.IsopeakWarning")

MEASUREMENT = Measurement(Instrument(1e5), 5.0, {"isotopes": "nist", "purity": None})


def mz_of(formula, charge=1):
    return (molmass.Formula(formula).monoisotopic_mass - charge * 0.00054858) / (abs(charge) or 1)


def carbons(count, chances, amounts, charge=1):
    """Return the peaks of a carbon cluster whose populations have these shares of 13C."""
    labels = np.arange(count + 1)
    mz = mz_of(f"C{count}", charge) + labels * 1.003354835 / (abs(charge) or 1)
    return mz, stats.binom.pmf(labels[:, None], count, chances) @ amounts


def with_warnings(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        return call(*arguments, **options), [str(warning.message) for warning in told]


def unmix_with_a_stray(stray):
    mz = [mz_of("I"), 130, mz_of("Cs")]
    heights = [0.75 * (100 - stray), stray, 0.25 * (100 - stray)]
    return isopeak.unmix(mz, heights, ["Cs", "I"], adduct="[M]+", resolution=1e5)


def fit_with_a_stray(stray):
    mz, heights = carbons(6, [0.3], [100 - stray])
    options = {"tracer": "13C", "adduct": "[M]+", "resolution": 1e5}
    return isopeak.fit_enrichment([*mz, 73.5], [*heights, stray], "C6", **options)


@pytest.mark.parametrize("fit", [unmix_with_a_stray, fit_with_a_stray])
@pytest.mark.parametrize(("stray", "told"), [(19, []), (21, ["21%"]), (89, ["89%"])])
def test_over_a_fifth_unexplained_is_warned_of(fit, stray, told):
    fitted, messages = with_warnings(fit, stray)
    assert fitted.unexplained == pytest.approx(stray / 100, abs=1e-4)
    assert [message.split()[0] for message in messages] == told


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (unmix_with_a_stray, "these species, near m/z 132.9049"),
        (fit_with_a_stray, "this molecule, near m/z 71.9995"),
    ],
)
@pytest.mark.parametrize("stray", [91, 100])
def test_nine_tenths_unexplained_is_no_fit(fit, words, stray):
    with pytest.raises(ValueError, match=f"No measured peaks fit {words}"):
        fit(stray)


def test_a_mixture_shows_its_shares_as_text_as_a_table_and_as_a_picture():
    mixture = unmix_with_a_stray(4)
    assert repr(mixture) == "<Mixture of 25.0% [Cs]+, 75.0% [I]+: 4.0% unexplained>"
    assert mixture.to_pandas().to_dict("list") == {
        "formula": ["Cs", "I"],
        "adduct": ["[M]+"] * 2,
        "fraction": pytest.approx([0.25, 0.75]),
        "unexplained": pytest.approx([0.04] * 2),
    }
    assert "<td>[I]+</td><td>0.75</td>" in mixture._repr_html_()
    picture = result.fit_of(mixture)
    assert picture[:2] == ("A mixture, with 4.0% unexplained", ["[Cs]⁺: 25.0%", "[I]⁺: 75.0%"])
    expected = [[mz_of("I"), mz_of("Cs")], [72, 24], [[0, 72], [24, 0]], [130], [4]]
    for drawn, values in zip(picture[2:], expected, strict=True):
        np.testing.assert_allclose(drawn, values, atol=1e-5)
    assert result.fit_of(mixture, as_written=True).names == ["Cs [M]⁺: 25.0%", "I [M]⁺: 75.0%"]


def test_a_mixture_has_names_if_any_species_came_with_one():
    species = isopeak.read_molecules(io.StringIO("name,formula\n,Cs+\niodine,I+\n"))
    mixture = isopeak.unmix([mz_of("I"), mz_of("Cs")], [3, 1], species, resolution=1e5)
    assert mixture.to_pandas()[["adduct", "name"]].to_numpy().tolist() == [["", ""], ["", "iodine"]]


def test_an_enrichment_shows_its_populations_as_text_as_a_table_and_as_a_picture():
    mz, heights = carbons(8, [0.1, 0.8], [72, 24])
    fitted = isopeak.fit_enrichment(
        [*mz, 99.5], [*heights, 4], "[C8]+", tracer="13C", populations=2, resolution=1e5
    )
    words = ["75.0% of the ions at 10.0% 13C", "25.0% of the ions at 80.0% 13C"]
    assert repr(fitted) == f"<Enrichment: {words[0]}, {words[1]}; 4.0% unexplained>"
    assert fitted.to_pandas().to_dict("list") == {
        "formula": ["[C8]+"] * 2,
        "adduct": [""] * 2,
        "tracer": ["13C"] * 2,
        "enrichment": pytest.approx([0.1, 0.8], abs=1e-5),
        "fraction": pytest.approx([0.75, 0.25], abs=1e-5),
        "unexplained": pytest.approx([0.04] * 2, abs=1e-5),
        "uncertainty": pytest.approx([0, 0], abs=1e-5),
        "note": [""] * 2,
    }
    assert "<td>0.25</td>" in fitted._repr_html_()
    picture = enrichment_result.fit_of(fitted)
    assert picture.title == "[C₈]⁺, with 4.0% unexplained"
    assert [name.partition(" (± ")[0] for name in picture.names] == [
        text.replace("13C", "¹³C") for text in words
    ]
    parts = carbons(8, [0.1, 0.8], np.diag([72, 24]))[1]
    for drawn, values in zip(picture[2:], [mz, heights, parts, [99.5], [4]], strict=True):
        np.testing.assert_allclose(drawn, values, atol=1e-3)


@pytest.mark.parametrize("fit", [unmix_with_a_stray, fit_with_a_stray])
def test_a_fit_is_drawn_on_the_axes_that_are_given(fit):
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    assert fit(4).plot(ax=ax) is ax and ax.has_data()


@pytest.mark.parametrize("charge", [1, -2, 3])
def test_a_cluster_of_the_tracers_element_alone_is_placed_with_its_electrons(charge):
    fitted = isopeak.fit_enrichment(
        *carbons(2, [0.3], [1], charge), "C2", tracer="13C", charge=charge, resolution=1e7, ppm=0.1
    )
    assert (*fitted.enrichment, fitted.unexplained) == pytest.approx((0.3, 0), abs=1e-4)


@pytest.mark.parametrize("charge", [1, 2])
def test_positions_without_the_tracer_share_the_other_isotopes(charge):
    rest = np.array([0.99757, 0.00038]) / 0.99795
    chances = dict(zip(["[16O]", "[17O]", "[18O]"], [*(0.6 * rest), 0.4], strict=True))
    pairs = [(a, b) for a in chances for b in chances if a <= b]
    mz = [mz_of(f"P{a}{b}", charge) for a, b in pairs]
    heights = [chances[a] * chances[b] * (1 + (a != b)) for a, b in pairs]
    fitted = isopeak.fit_enrichment(mz, heights, "PO2", tracer="18O", charge=charge, resolution=1e6)
    assert (*fitted.enrichment, fitted.unexplained) == pytest.approx((0.4, 0), abs=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tracer": ["13C", "15N"]}, "An enrichment is of one tracer"),
        ({"populations": 9}, "populations can be 8 at most, not 9"),
        ({"resolution": 100}, "isotope peaks merge"),
        ({"resolution": 100, "charge": 2}, "isotope peaks merge"),
    ],
)
def test_an_enrichment_that_cannot_be_asked_for_is_refused(options, words):
    options = {"tracer": "13C", "resolution": 1e5, "charge": 1} | options
    with pytest.raises(ValueError, match=words):
        isopeak.fit_enrichment([105.0], [1.0], "C6FN", **options)


def test_too_many_populations_are_warned_of():
    options = {"tracer": "13C", "populations": 3, "resolution": 1e5}
    spectrum = carbons(12, [0.1, 0.8], [3, 1])
    assert with_warnings(isopeak.fit_enrichment, *spectrum, "[C12]+", **options)[1] == [
        "The data cannot tell 3 populations apart, so their values are unsure. Fit 2 populations."
    ]


def test_a_neutral_species_is_warned_of():
    advice = "is neutral, and a spectrum shows ions. Give its adduct or its charge."
    spectrum = [mz_of("I", 0), mz_of("Cs")], [1, 1]
    _, told = with_warnings(isopeak.unmix, *spectrum, ["Cs+", "I"], resolution=1e5)
    assert told == [f"I {advice}"]
    spectrum = carbons(3, [0.3], [1], 0)
    _, told = with_warnings(isopeak.fit_enrichment, *spectrum, "C3", tracer="13C", resolution=1e5)
    assert told == [f"C3 {advice}"]


def test_no_species_are_no_mixture():
    with pytest.raises(ValueError, match="lists no species"):
        isopeak.unmix([100.0], [1.0], [], resolution=1e5)


def unmix_labelled_from_natural(purity, *others):
    spectrum = carbons(1, [0.0107], [1])
    ions = ["C+", "[13C]+", *others]
    return isopeak.unmix(*spectrum, ions, purity={"13C": purity}, resolution=1e5)


def test_species_that_are_nearly_alike_are_warned_of_and_then_refused():
    assert unmix_labelled_from_natural(0.06).fractions.tolist() == pytest.approx([1, 0], abs=1e-6)
    with pytest.warns(isopeak.IsopeakWarning, match=r"barely tells \S+ from \S+, so"):
        unmix_labelled_from_natural(0.02)
    with pytest.raises(ValueError, match=r"cannot tell \S*C\S+ from \S*C\S+ and the others\."):
        unmix_labelled_from_natural(0.012, "Li+")


@pytest.mark.parametrize(
    ("by_sums", "by_apexes", "gap", "outcome"),
    [
        (0.31, 0.2, 1.1, "apexes"),
        (0.29, 0.2, 1.1, "doubt"),
        (0.2, 0.29, 1.1, "doubt"),
        (0.2, 0.29, 0.9, "sums"),
        (0.2, 0.31, 1.1, "sums"),
        (3e-15, 1e-15, 1.1, "doubt"),  # Both are exact.
    ],
)
def test_apex_heights_are_taken_if_they_leave_a_third_less_unexplained(
    by_sums, by_apexes, gap, outcome
):
    def fit(unexplained, moved):
        chances = SimpleNamespace(chances=np.array([0.3, 0.7001 + 0.005 * moved]))
        fractions = np.array([0.3, 0.7001 + 0.03 * moved])
        return SimpleNamespace(unexplained=unexplained, fractions=fractions, populations=chances)

    sums, apexes = fit(by_sums, 0), fit(by_apexes, gap)
    taken, told = with_warnings(unmixing._likelier, sums, apexes)
    assert taken is (apexes if outcome == "apexes" else sums)
    assert ["the shares are 30%, 73%." in one for one in told] == [True] * (outcome == "doubt")
    if outcome != "apexes":
        told = enrichment._doubts_of_the_heights(sums, apexes)
        assert ["is 30.0%, 70.6%." in one for one in told] == [True] * (outcome == "doubt")


@pytest.mark.parametrize(
    ("atoms", "chances", "noise"),
    [
        (6, [0.3], lambda random, heights: heights * random.lognormal(0, 0.05, len(heights))),
        (20, [0.1], lambda random, heights: random.poisson(50 * heights)),
        (12, [0.6], lambda random, heights: abs(heights + random.normal(0, 0.2, len(heights)))),
        (16, [0.1, 0.7], lambda random, heights: random.poisson(100 * heights)),
    ],
    ids=["proportional", "counting", "constant", "two populations"],
)
def test_the_truth_is_within_two_uncertainties_95_times_in_100(atoms, chances, noise):
    random = np.random.default_rng(atoms)
    mz, heights = carbons(atoms, chances, [100] * len(chances))
    options = {"tracer": "13C", "charge": 1, "populations": len(chances), "resolution": 1e5}
    errors = []
    for _ in range(300):
        fitted, _ = with_warnings(
            isopeak.fit_enrichment, mz, noise(random, heights), f"C{atoms}", **options
        )
        errors += list((fitted.enrichment - chances) / fitted.uncertainty)
    assert 0.92 <= np.mean(np.abs(errors) < 2) <= 0.985


@pytest.mark.parametrize(
    ("formula", "heights", "populations", "words"),
    [
        ("CH4N2O", [50, 20, 30], 2, "has 4 unknowns, more than the data can fix"),
        ("CH4N2O", [50], 1, "has 2 unknowns, more than the data can fix"),
        ("NH3", [50, 20], 1, "No peak is left over to check the fit by"),
    ],
)
def test_a_fit_that_the_data_cannot_fix_says_so(formula, heights, populations, words):
    mz = mz_of(formula + "H") + 0.997034894 * np.arange(len(heights))
    options = {"tracer": "15N", "adduct": "M+H", "resolution": 1e6, "populations": populations}
    fitted, told = with_warnings(isopeak.fit_enrichment, mz, heights, formula, **options)
    assert np.isnan(fitted.uncertainty).all()
    assert words in told[0] and fitted.to_pandas()["note"][0] == " ".join(told)
    assert words in enrichment_result.fit_of(fitted).title.replace("\n", " ")


@pytest.mark.parametrize(("side", "bound"), [(1, "0%"), (-1, "100%")])
def test_a_fit_that_ends_on_a_bound_says_so(side, bound):
    mz, _ = carbons(4, [0], [1])
    fitted, told = with_warnings(
        isopeak.fit_enrichment,
        mz,
        [100, 0, 0, 0.5, 0][::side],
        "[C4]+",
        tracer="13C",
        resolution=1e5,
    )
    assert fitted.enrichment.item() == pytest.approx(float(side < 0), abs=1e-9)
    assert sum(f"ended on the bound of {bound} enrichment" in one for one in told) == 1


def test_an_enrichment_from_before_there_was_an_uncertainty_has_nan():
    fitted = isopeak.fit_enrichment(*carbons(6, [0.3], [9]), "[C6]+", tracer="13C", resolution=1e5)
    old = isopeak.Enrichment.__new__(isopeak.Enrichment)
    old.__setstate__({k: v for k, v in vars(fitted).items() if k not in ("uncertainty", "_note")})
    assert np.isnan(old.to_pandas()["uncertainty"]).all() and old.plot().has_data()


def run_of(*spectra):
    scans = ["".join(f"{mz} {top}\n" for mz, top in zip(*one, strict=True)) for one in spectra]
    text = "".join(f"BEGIN IONS\n{peaks}END IONS\n" for peaks in scans)
    return Source(io.BytesIO(text.encode()), "run.mgf")


def test_scans_with_no_times_are_unmixed_where_the_species_are_tallest_together():
    mz = [mz_of("I"), mz_of("Cs")]
    run = run_of((mz, [9, 0.5]), (mz, [2, 8]), (mz, [1, 1]))
    listener, notes = Audience(), []
    listener.note = notes.append
    with reporting_to(listener):
        mixture, _ = unmixing.unmix_in_file(
            run, [Candidate("I+"), Candidate("Cs+"), Candidate("Au+")], ScanChoice(), MEASUREMENT
        )
    assert mixture.fractions.tolist() == pytest.approx([0.2, 0.8, 0])
    assert notes[1] == "Taking scan #2."
    with pytest.raises(ValueError, match=r"run\.mgf has no peak of these ions. It is outside"):
        unmixing.unmix_in_file(run, [Candidate("Au+")], ScanChoice(), MEASUREMENT)


@pytest.mark.parametrize("level", [0.02, 0.5, 0.98])
def test_an_enrichment_is_fitted_where_the_labelled_forms_are_tallest_together(level):
    run = run_of(carbons(4, [0.25], [74]), carbons(4, [level], [100]))
    labelling = enrichment.Labelling(Candidate("[C4]+"), "13C", None, 1)
    fitted, _ = enrichment.fit_enrichment_in_file(run, labelling, ScanChoice(), MEASUREMENT)
    assert fitted.enrichment.tolist() == pytest.approx([level], abs=1e-4)


@pytest.mark.parametrize(("charge", "daltons"), [(1, 0.2), (1, 0.7), (3, 0.7), (3, 1.6)])
def test_a_profiles_peaks_may_spill_into_their_neighbours(charge, daltons):
    mz, heights = carbons(6, [0.2], [100], charge)
    fwhm = daltons / charge
    points = np.arange(mz[0] - 3 * fwhm, mz[-1] + 3 * fwhm, fwhm / 20)
    profile = 0.5 ** np.minimum((2 * (points[:, None] / mz - 1) * mz[0] / fwhm) ** 2, 60) @ heights
    options = {"tracer": "13C", "charge": charge, "resolution": mz[0] / fwhm}
    fitted = isopeak.fit_enrichment(points, profile, "C6", **options)
    assert fitted.enrichment.tolist() == pytest.approx([0.2], abs=2e-3)
    assert fitted.unexplained < 0.01  # The fit gives all the peaks one width.
