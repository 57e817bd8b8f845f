import pickle

import numpy as np
import pandas as pd
import pytest
from oracle import INSULIN

import isopeak

MASK = np.arange(300) % 3 == 1


@pytest.mark.parametrize("order", ["layers", "probability", "mass"])
@pytest.mark.parametrize(
    "which",
    [7, -1, slice(5, 200, 2), slice(None, None, -1), slice(0), MASK, [9, 2, 250], [1, -1], []],
)
def test_indexing_picks_from_every_array_and_keeps_layers_true(order, which):
    whole = isopeak.pattern(INSULIN, k=300, order=order, adduct="M+3H", compositions=True)
    part, places = pickle.loads(pickle.dumps(whole[which])), np.atleast_1d(np.arange(300)[which])
    for name in ("mass", "mz", "probability", "counts"):
        np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[places])
    np.testing.assert_allclose(part.log_probability, np.log(part.probability))
    assert part.formula == whole.formula and part.relative.max(initial=1) == 1
    if part.layer_ends is None:
        assert (np.diff(part.mass) >= 0).all()
    for end in [] if part.layer_ends is None else part.layer_ends:
        assert part.probability[:end].min(initial=1) >= part.probability[end:].max(initial=0)


def test_a_bad_index_is_refused():
    peaks = isopeak.pattern("Cl", k=2)
    assert peaks.relative.tolist() == pytest.approx([1, 0.2424 / 0.7576])
    for which, error in [
        (2, IndexError),
        ([True], IndexError),
        (0.5, TypeError),
        ("mz", TypeError),
    ]:
        with pytest.raises(error):
            peaks[which]


def test_numpy_and_pandas_hold_a_pattern_as_one_object():
    both = [isopeak.pattern("Cl", k=2), isopeak.pattern("Br", k=2)]
    frame = pd.DataFrame({"a": both}).assign(b=both)
    mapped = frame.apply(lambda row: row["a"], axis=1)
    for held in (np.array(both), np.array(both, object), frame["b"], pd.Series(both), mapped):
        assert held.shape == (2,) and held[1] is both[1]
    assert "Pattern of Br" in repr(frame)


@pytest.mark.parametrize("compositions", [False, True])
@pytest.mark.parametrize("which", [slice(1, None), slice(None, None, -2), slice(0)])
def test_a_slice_of_patterns_is_the_patterns_of_the_slice(which, compositions):
    molecules, charges = ["CH4", "Xx", INSULIN * 3, "Cl2", "Q"], [1, 0, 3, -1, 0]
    options = {"k": 70_000, "errors": "collect", "compositions": compositions}
    part = isopeak.patterns(molecules, charge=charges, **options)[which]
    part = pickle.loads(pickle.dumps(part))
    expected = isopeak.patterns(molecules[which], charge=charges[which], **options)
    assert part.errors == expected.errors and list(map(repr, part)) == list(map(repr, expected))
    pd.testing.assert_frame_equal(part.to_pandas(), expected.to_pandas())


def test_a_long_table_has_every_isotope():
    table = isopeak.patterns(
        ["Cl2", "CH4"], k=2, compositions=True, order="probability"
    ).to_pandas()
    assert list(table)[-6:] == ["12C", "13C", "1H", "2H", "35Cl", "37Cl"]
    assert (table["37Cl"].tolist(), table["13C"].tolist()) == ([0, 1, 0, 0], [0, 0, 0, 1])


def test_a_table_may_be_a_path_that_changes_and_memory_a_size(tmp_path):
    path = tmp_path / "own.csv"
    for share in (0.5, 0.25):
        path.write_text(
            f"element,isotope,mass,abundance\nC,12,12,{1 - share}\nC,13,13.003,{share}\n"
        )
        for given in (path, str(path)):
            found = isopeak.pattern("C", k=2, isotopes=given, max_memory="4G", order="mass")
            assert found.probability[1] == pytest.approx(share)
    with pytest.raises(isopeak.TooManyPeaksError, match="1 MiB"):
        isopeak.pattern(INSULIN, k=10**6, max_memory="1M")
    with pytest.raises(ValueError, match="size of memory"):
        isopeak.pattern("C", k=1, max_memory="much")


def test_every_result_shows_itself_in_a_notebook_as_text():
    spectrum = [78.9178, 80.9157], [51, 49]
    for result, shown in [
        (isopeak.pattern(INSULIN, k=10**5, compositions=True), "and 99,988 more rows"),
        (isopeak.pattern("Sn", min_probability=0.9), "0 peaks"),
        (isopeak.patterns(["Cl", "<b>"], k=2, errors="collect"), "&lt;"),
        (isopeak.stream("Cl"), "0 taken"),
        (isopeak.match(*spectrum, "Br+", resolution=1e4), "<td>found</td>"),
        (isopeak.unmix(*spectrum, ["Br+"], resolution=1e4), "<td>[Br]+</td><td>1</td>"),
        (isopeak.correct("C", [0.9893, 1.0107], tracer="13C"), "<td>0.5</td>"),
    ]:
        assert shown in result._repr_html_() and result._repr_html_().count("<b>") == 1
