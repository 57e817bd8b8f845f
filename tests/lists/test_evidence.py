"""All that a row says is held against its reading. The masses are pyteomics's."""

import io
import sys
from pathlib import Path

import pytest
from pyteomics.mass import calculate_mass

import isopeak
from isopeak.errors import holding_warnings
from isopeak.lists.times import listed_time, tolerance_of

PROTON, TMT, OXYGEN, ALKYL = 1.007276467, 229.162932, 15.994915, 57.021464


def read(text, **options):
    """Return the rows and the warnings of a table whose lines are parted by " / "."""
    with holding_warnings() as warnings:
        file = io.StringIO(text.replace(" / ", "\n").replace(" | ", "\t") + "\n")
        rows = isopeak.read_molecules(file, **options).to_pandas()
    return rows, " ".join(warnings)


def mz(sequence, added=0.0):
    return f"{(calculate_mass(sequence=sequence) + added) / 2 + PROTON:.5f}"


@pytest.mark.parametrize(
    ("formula", "structure", "is_told"),
    [
        ("C2H5NO2", "NC([2H])([2H])C(O)=O", True),
        ("C2H5NO2", "CC(N)C(O)=O", True),
        ("C5H14NO", "C[N+](C)(C)CCO", True),
        ("CH4N2O", "InChI=1S/CH4N2O/c2-1(3)4/h(H4,2,3,4)/i1+1", True),
        ("CH4N2", "InChI=1S/CH4N2O/c2-1(3)4/h(H4,2,3,4)", True),
        ("C2H6O", "1S/C2H6O/c1-2-3/h3H,2H2,1H3/i1D3", True),
        ("C2H3D2NO2", "NC([2H])([2H])C(O)=O", False),
        ("C5H14NO+", "C[N+](C)(C)CCO", False),
        ("C2H4O2", "CC([O-])=O", False),
        ("C6H4ClNO2", "Clc1ccccc1[N+](=O)[O-]", False),
        ("CH3COOH", "InChI=1S/C2H4O2/c1-2(3)4/h1H3,(H,3,4)", False),
        ("C2H4O2", "CC(*)=O", False),
    ],
)
def test_a_structure_that_contradicts_its_formula_is_named(formula, structure, is_told):
    rows, warnings = read(f"formula | SMILES / {formula} | {structure}")
    assert rows["formula"].tolist() == [formula]
    assert ("'SMILES' is another molecule" in warnings) == is_told == bool(warnings)


def test_an_empty_formula_takes_the_structure_and_a_row_with_nothing_is_passed_over():
    rows, warnings = read(
        "name,formula,smiles,inchi / a,,CCO,NA / b,null,,InChI=1S/H2O/h1H2 / Unknown,,, / "
        "FT0012,NA,, / caffeine,,, / PCB153,,, / c,,C(C,"
    )
    assert rows["row"].tolist() == [1, 2, 5, 6, 7] and not warnings
    assert rows["formula"][:2].tolist() == ["C2H6O", "H2O"]
    assert list(map(bool, rows["error"])) == [False, False, True, True, True]


def test_a_second_mass_is_checked_too():
    text = "formula,adduct,m/z,exact mass / CH4N2O,M+H,61.0396,{}"
    assert read(text.format(60.0324))[1] == ""
    assert "'exact mass' is not the one computed" in read(text.format(78.043))[1]


def test_two_columns_of_formulas_that_later_disagree_are_named():
    rows, warnings = read("formula,sum formula" + " / CH4,CH4" * 250 + " / C2H6,C2H4")
    assert len(rows) == 251 and "line 252" in warnings


def test_tags_that_only_the_measured_mz_shows_make_the_row_bad_until_they_are_given():
    text = f"Sequence,Charge,m/z,MS/MS m/z / AGLTEK,2,{mz('AGLTEK')},{mz('AGLTEK', 2 * TMT + 1)}"
    assert "TMT6plex@K,N-term" in read(text)[0]["error"][0]
    (formula,) = read(text, fixed="TMT6plex@K,N-term")[0]["formula"]
    expected = calculate_mass(sequence="AGLTEK") + 2 * TMT
    assert isopeak.Formula(formula).monoisotopic_mass == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "options", "is_told"),
    [
        ("peptide,score / K.ACPEK.A,1", {}, True),
        ("peptide,score / K.ACPEK.A,1", {"fixed": "Carbamidomethyl@C"}, False),
        ("peptide,score / C.AC[Carbamidomethyl]PEK.C,1", {}, False),
        (f"peptide,charge,m/z / ACPEK,2,{mz('ACPEK')}", {}, False),
    ],
)
def test_bare_cysteines_that_nothing_checks_are_named(text, options, is_told):
    assert ("Cysteines are bare" in read(text, **options)[1]) == is_told


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ("spec_id modifications peptide charge / s 2|Oxidation|3|CAM AMCK 2", OXYGEN + ALKYL),
        ("matched_peptide,modifications,charge / AMCK,2|[35]Oxidation[M],2", OXYGEN),
        ('peptide,ptms,ptm_locations,z / AMCK,"[15.9949, 57.0215]","[1, 2]",2', OXYGEN + ALKYL),
        ("peptide,mods,mod_sites,z / AMCK,Oxidation;Carbamidomethyl,2;3,2", OXYGEN + ALKYL),
        ("peptide,mods,z / AMCK,[2] M+15.9949; [N-term] nTerm+229.1629,2", OXYGEN + TMT),
        ("peptide,mods,z / AMCK,TMT6plex:0;15.99492:2,2", TMT + OXYGEN),
        ("peptide,mods,z / AMCK,Oxidation@2,2", OXYGEN),
        ("peptide,z / AMCK.-,2", 0),
        ("peptide,z / -.AMCK,2", 0),
        ("peptide,z / TMT6plex-AM(OX)C(CAM)K.L,2", TMT + OXYGEN + ALKYL),
        ("run,EG.PrecursorId / a,_AM[Oxidation (M)]CK_.2", OXYGEN),
        ("sequence,other / AMCK,AM(UniMod:35)CK2", OXYGEN),
        ("peptide,z / K.A(M(C)[Carbamidomethyl])[+15.9949]K.L,2", OXYGEN + ALKYL),
        ("peptide,z / H-Ala-Met-Cys-Lys-OH,2", 0),
        ("Modified sequence,Modifications,z / _AMCK(ly)_,Lys8,2", 8.014199),
        ("peptide,PTM,z / A(+304.21)MCK,TMTpro,2", 304.207146),
        ("peptide,z,IsotopeLabelType / AMCK,2,L", 0),
        (f"sequence,mods,z,calc mz / AMCK,K4(Label),2,{mz('AMCK', 8.014199)}", 8.014199),
    ],
)
def test_each_form_of_modifications_gives_its_peptide(text, added):
    (row,) = read(text)[0].itertuples()
    assert (row.error, row.charge) == ("", 2)
    expected = calculate_mass(sequence="AMCK") + added
    assert isopeak.Formula(row.formula).monoisotopic_mass == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("peptide,PTM / AGK(+72.06)R,Carboxyethyl", "Carboxyethyl weighs +72.0211"),
        ("peptide,IsotopeLabelType / AGK,H", "may modify it"),
    ],
)
def test_a_row_that_names_another_modification_is_bad(text, cause):
    assert cause in read(text)[0]["error"][0]


@pytest.mark.parametrize(
    "text",
    [
        "name,formula_metabolite,formulaRank,adduct / urea,CH4N2O,1,M+Na",
        "name,what,adduct / urea,CH4N2O,M+Na",
        "name,a:formula,a:adduct,b:formula,b:adduct / urea,CH4N2O,M+Na,CH4N2O,M+H",
        "name,molecularFormula,precursorFormula,adduct / urea,CH4N2O,CH2N2,M+Na",
        "Metabolite ID,Precursor ID,formula,adduct / urea,x,CH4N2O,M+Na",
        '"name","formula","adduct" / "7","urea","CH4N2O","M+Na"',
        "name formula adduct / urea CH4N2O M+Na",
        "BEGIN IONS / TITLE=urea / SMILES=NC(N)=O / ADDUCT=M+Na / PEPMASS=83.0216 5 / END IONS",
    ],
)
def test_columns_are_known_by_their_cells_and_their_neighbours(text):
    rows, _ = read(text)
    assert rows.drop(columns="row").values.tolist() == [["urea", "CH4N2O", "M+Na", 1, ""]]


def test_a_comma_in_a_name_is_not_taken_for_a_row_name():
    assert "more cells" in read("name,formula / 1,2-dichloroethane,C2H4Cl2")[0]["error"][0]


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        ('<?xml version="1.0"?> / <indexedmzML xmlns="x">', "a run in mzML"),
        ('<?xml version="1.0"?> / <MzIdentML id="x">', "mzIdentML"),
        ('{"formula": "CH4"}', "JSON"),
    ],
)
def test_a_file_of_another_kind_is_refused_by_its_name(start, kind):
    with pytest.raises(ValueError, match=f"is {kind}, and no list"):
        read(start)


def test_mztab_m_is_held_to_its_features_mz():
    text = (
        "MTD | mzTab-version | 2.0.0-M / SMH | SMF_ID_REFS | chemical_formula | adduct_ions / "
        "SML | 7|8 | CH4N2O | [M+H]1+ / SFH | SMF_ID | exp_mass_to_charge / SMF | 7 | {}"
    )
    assert read(text.format(61.0396))[1] == "" and "[M+Na]+" in read(text.format(83.0216))[1]


@pytest.mark.parametrize(
    ("columns", "minutes"),
    [
        ("rtmin,rtmax / 2,3", 2.5),
        ("rt_min,rt_max,rt_peak / 2,3,2.2", 2.2),
        ("RT start (s),RT end (s) / 60,120", 1.5),
        ("RT (min) / 2-4", 3),
        ("rt_min / 2", 2),
    ],
)
def test_a_window_of_time_stands_for_its_middle(command, columns, minutes):
    headings, cells = columns.split(" / ")
    Path("in.csv").write_text(f"formula,{headings}\nCH4,{cells}\n")
    assert command("batch", "in.csv", "-o", "out.msp").exit_code == 0
    assert f"RetentionTime: {minutes}\n" in Path("out.msp").read_text()


def test_a_window_is_its_own_tolerance():
    assert tolerance_of(listed_time("2 to 3", "min"), 150, usual=15) == 30
    assert tolerance_of(listed_time("2.5", "min"), 150, usual=15) == 15
    with pytest.raises(ValueError, match="ends at 2, before it starts at 3"):
        listed_time("3-2", "min")


def test_without_rdkit_only_the_rows_that_need_it_are_lost(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdkit.Chem", None)
    rows, warnings = read("name,formula,smiles / a,,CCO / b,CH4,CC / c,CH4,C")
    assert "structures" in rows["error"][0] and rows["error"][1:].tolist() == ["", ""]
    assert "not held to 'smiles'" in warnings
