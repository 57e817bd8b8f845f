"""Which column of a table is read as what, and which rows its other columns put in doubt."""

import io

import pytest

import isopeak
from isopeak.errors import holding_warnings

pytestmark = pytest.mark.filterwarnings("ignore::isopeak.IsopeakWarning")


def read(text, **options):
    """Read a table whose lines are parted by " / "."""
    return isopeak.read_molecules(io.StringIO(text.replace(" / ", "\n")), **options)


def uses(text, **options):
    """Return how a table is read, in short: "formula=MF, name=ID"."""
    description = repr(read(text, **options)).removeprefix("<Molecules of the open file: ")[:-1]
    return description.replace(" from ", "=").replace("'", "").replace("a check of ", "")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("RT,Polarity,z,Adduct,Name,MF / 1,+,1,M+H,a,C",
         "formula=MF, name=Name, adduct=Adduct, charge=z, polarity=Polarity, retention time=RT"),
        ("title / MF / C", "formula=MF, under the header on line 2"),
        ("MF,Formula 2,RT,tR / ,C,1,2", "formula=Formula 2, retention time=RT"),
        ("MF,z,charge / C,,", "formula=MF, charge=z"),
        ("MF,ID / C,a", "formula=MF, name=ID"),
        ("MF,ID,Title / C,a,b", "formula=MF"),
        ("MF,ID,Name / C,a,b", "formula=MF, name=Name"),
        ("Peptide,Protein / AGK,P1", "sequence=Peptide"),
        # The notation.
        ("Peptide,InChI,SMILES,MF / AGK,x,C,C11", "formula=MF"),
        ("Peptide,InChI,SMILES,MF / AGK,x,C,", "SMILES=SMILES"),
        ("Peptide,InChI,SMILES,MF / AGK,x,,", "formula=InChI"),
        ("Peptide,MF / AGK,O", "sequence=Peptide"),
        ("Peptide,SMILES / AGK,O", "SMILES=SMILES"),
        ("Peptide,MF / ,O", "formula=MF"),
        ("Peptide,MF,Formula 2 / AGK,,O", "sequence=Peptide"),
        ("Peptide,SMILES,Name / ,,a", "sequence=Peptide, name=Name"),
        ("Peptide,MF,Name / ,,a", "sequence=Peptide, name=Name"),
        ("SMILES,MF,Name / ,,a", "formula=MF, name=Name"),
        # Masses: a formula is best checked by an m/z, and a sequence by what was calculated.
        ("MF,calc mass,obs m/z,m/z / C,1,1,", "formula=MF, m/z=obs m/z"),
        ("MF,mass,calc mass / C,1,1", "formula=MF, mass=calc mass"),
        ("Peptide,m/z,calc MH+ / AGK,1,1", "sequence=Peptide, mass=calc MH+"),
        # A column of counts is the last choice for the modifications.
        ("Peptide,Mods,Other PTMs,Static mods / AGK,1,x,y",
         "sequence=Peptide, modifications=Other PTMs, fixed modifications=Static mods"),
        # Transitions.
        ("Product formula,Precursor formula,Product charge,Precursor name,Name / C,C,1,a,b",
         "formula=Precursor formula, name=Name"),
        ("MF,Precursor name,Precursor charge,Product m/z / C,a,1,1",
         "formula=MF, name=Precursor name, charge=Precursor charge"),
        ("Product formula,z,Precursor m/z,Product name,Name / C,1,1,a,b",
         "formula=Product formula, name=Product name, charge=z"),
        # Columns that are known by their cells.
        ("MF,a,b / C,pos,M+H", "formula=MF, adduct=b, polarity=a"),
        ("MF,a,b / C,M+K,M+H", "formula=MF"),
        ("MF,Adduct,b / C,M+K,M+H", "formula=MF, adduct=Adduct"),
        ("MF,Product ion / C,M+H", "formula=MF"),
        ("Product formula,a,Product ion / C,M+K,M+H",
         "formula=Product formula, adduct=Product ion"),
        # No header.
        ("CH4,methane / H2O,water", "no header: formula, name"),
        ("M+H,CH4 / M+K,H2O", "no header: adduct, formula"),
        ("CH4,methane / H2O", "one molecule on each line"),
    ],
)  # fmt: skip
def test_each_role_finds_its_column(text, meant):
    assert uses(text) == meant


@pytest.mark.parametrize(
    ("text", "options", "meant"),
    [
        ("a,A,MF / C,N,O", {"columns": {"formula": " A "}}, "formula=A"),
        ("Peptide,MF / AGK,C11", {"columns": {"formula": "peptide"}}, "sequence=Peptide"),
        ("SMILES,MF / C,C", {"columns": {"formula": "SMILES"}}, "SMILES=SMILES"),
        ("Peptide,MF / AGK,C11", {"kind": "peptide"}, "sequence=Peptide"),
        ("SMILES,MF / C,C", {"kind": "smiles"}, "SMILES=SMILES"),
        ("Peptide,MF,ID / AGK,C11,a", {"digest": "trypsin"}, "sequence=Peptide, name=ID"),
        ("MF,ID,,x / C,a,b,M+H", {"columns": {"name": "", "adduct": ""}}, "formula=MF"),
        ("MF,x / C,a", {"columns": {"modifications": "x"}}, "formula=MF, modifications=x"),
        ("MF,mass / C,1", {"check_masses": False}, "formula=MF"),
        ("PEPTIDE / AGK", {"columns": {"name": ""}}, "sequence=PEPTIDE"),
        ("PEPTIDES / AGK", {"kind": "peptide"}, "one molecule on each line"),
        ("ProForma,Mods / AGK,x", {"columns": {"formula": "ProForma"}}, "sequence=ProForma"),
        ("Peptide,Mods / AGK,x", {"columns": {"formula": "Peptide"}},
         "sequence=Peptide, modifications=Mods"),
        ("MF,Product formula,z,RT,Name,Polarity / C,C,1,1,a,+",
         {"columns": {"formula": "Product formula"}},
         "formula=Product formula, name=Name, polarity=Polarity, retention time=RT"),
    ],
)  # fmt: skip
def test_the_users_choice_comes_first(text, options, meant):
    assert uses(text, **options) == meant


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Peptide,MF", {}, "lists no molecules"),
        ("MF,Name,Compound / C,a,b", {}, "'Name' and 'Compound' could each be the name. Choose"),
        ("MF,Adduct 1,Adduct 2 / C,a,b", {}, "could each be the adduct"),
        ("Peptide,MF,Formula 2 / AGK,O,C11", {}, "could each be the formula"),
        ("MF,z / C,1", {"columns": {"name": "x"}}, "no column 'x' among 'MF', 'z'"),
        ("CH4 / H2O", {"columns": {"formula": "x"}}, "no column 'x' among 'CH4'"),
        ("title / a;b / c;d / e;f;g", {}, "no column for the formula among 'a', 'b'. Give"),
        ("a,b / c,d", {"kind": "peptide"}, "no column for the sequence"),
        ("CH4,+ / H2O,x", {}, "no column for the formula"),
        ("CH4,2- / H2O,x", {}, "no column for the formula"),
        ("CH4,H2O", {}, "no column for the formula"),
        ("CH4,a,b", {}, "no column for the formula"),
        ("CH4,a", {"columns": {"name": ""}}, "no column for the formula"),
        ("CH4,a", {"kind": "dna"}, "no column for the sequence"),
        ("C,a,b", {"kind": "smiles"}, "no column for the formula"),
        ("C,H / 1,4", {"kind": "peptide"}, "no column for the sequence"),
        ("x,CH4 /  / Name,MF / a,C", {}, "Line 1 has 'CH4' above the header on line 3"),
        ("ELVISK / Peptide / AGK", {}, "Line 1 has 'ELVISK' above"),
        (",".join(f"c{n}" for n in range(61)) + ",x", {}, r"'c59', \.\.\."),
    ],
)
def test_an_unclear_table_is_refused_with_its_headings(text, options, words):
    with pytest.raises(ValueError, match=words):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("MF,Ion / C,x", "'Ion' is not used"),
        ("MF,Ion / C,", None),
        ("MF,Notes / C,M+H / C,x / C,y", "'Notes' is not used"),
        ("MF,Notes / C,M+H", None),
        ("MF,Product adduct / C,x", None),
        ("MF,Label type / C,Light / C,", None),
        ("MF,Label type / C,Light / C,Heavy", "'Label type' is not used"),
        ("Peptide,x / AMK,AM*K", "'x' is not used"),
        ("Peptide,x,Mods / AMK,AM*K,", None),
        ("Modified peptide,x / AMK,AM*K", None),
        ("Ion formula,Adduct / C,M+H", "Adducts are added to 'Ion formula'"),
        ("Ion formula,Adduct,mass / C,M+H,12", "Adducts are added to 'Ion formula'"),
        ("Ion formula,Adduct,m/z / C,M+H,13", None),
        ("Ion formula / C", None),
    ],
)
def test_a_column_that_may_change_the_rows_is_named_once(text, warned):
    with holding_warnings() as at_first:
        molecules = read(text)
    with holding_warnings() as later:
        molecules.to_pandas()
    assert [warned in warning for warning in at_first] == ([True] if warned else [])
    assert not at_first.keys() & later.keys()


@pytest.mark.parametrize(
    ("text", "options", "is_bad"),
    [
        ("Peptide,N-term mod / AMK,Acetyl", {}, True),
        ("Peptide,Mass shift / AMK,16", {}, True),
        ("Peptide,Glycans,mass / AMK,Hex,0", {}, True),
        ("Peptide,x,y / AMK,AMK[+8],AMK[+6]", {}, True),
        *((f"Peptide,C-term mod / AMK,{x}", {}, False) for x in ["", "OH", "H", "Light", "0.0"]),
        ("Peptide,Glycans / AMK,K.AMK.A", {}, False),
        ("Peptide,Glycans / AM[Oxidation]K,Hex", {}, False),
        ("Peptide,Glycans,mass / AMK,Hex,348.183", {}, False),
        ("Peptide,Glycans / AMK,Hex", {"columns": {"modifications": ""}}, False),
        ("Peptide,x / AMK,AMK[+8]", {"columns": {"formula": "Peptide"}}, False),
        ("Peptide,x,Mods / AMK,AMK[+8],", {}, False),
        ("Peptide,x / AMK,AM*K", {}, False),
        ("MF,Glycans / CH4,Hex", {}, False),
    ],
)
def test_a_row_is_bad_if_only_an_unread_cell_modifies_it(text, options, is_bad):
    heading, cell = (line.split(",")[1] for line in text.split(" / "))
    cause = f"Line 2: Under '{heading}': '{cell}' may modify it, and is not read."
    assert read(text, **options).to_pandas()["error"].tolist() == [cause if is_bad else ""]


def rows_of(text, **options):
    table = read(text, **options).to_pandas()
    return [(row.row, row.name, row.formula, row.error[:19]) for row in table.itertuples()]


def test_a_short_row_is_padded_and_a_wide_one_is_bad():
    assert rows_of('MF,Name / CH4 / N2,a,, / O2,2,4-D, / CO,x,"y') == [
        (1, "", "CH4", ""),
        (2, "a", "N2", ""),
        (3, "", "O2 | 2 | 4-D", "Line 4: It has more"),
        (4, "", "CO | x | y", "Line 5: A quote is "),
    ]


def test_lines_with_no_header_are_counted_past_comments_and_the_first_fifty():
    lines = "# a note /  / " + "CH4 / " * 50 + "# more / PFOS C8HF17O3S"
    assert rows_of(lines)[-2:] == [
        (50, "", "CH4", ""),
        (51, "", "PFOS C8HF17O3S", "Line 54: The first "),
    ]
    assert rows_of("a,CH4 / " * 50 + "# more / b,N2")[-1] == (51, "b", "N2", "")


@pytest.mark.parametrize("gap", [" ", "\t"])
def test_a_smiles_file_may_name_its_molecules(gap):
    text = f"SMILES of mine, sorted / CCO{gap}ethyl alcohol / C{gap}methane"
    assert rows_of(text, kind="smiles") == [
        (1, "ethyl alcohol", "C2H6O", ""),
        (2, "methane", "CH4", ""),
    ]


def test_columns_of_counts_make_a_formula():
    text = "Name,C,H,13C,N,P / a,2,6.0,1,NA,yes / b,1,4 / c,1,x,0,1.5,no / d,1,1,,,no,more"
    with pytest.warns(isopeak.IsopeakWarning, match="'P' holds no counts"):
        assert uses(text + " / e,1,1,,,no") == "formula=formula (C,H,13C,N), name=Name"
    table = read(text).to_pandas()
    assert table["formula"][:2].tolist() == ["C2H6[13C]1", "C1H4"]
    assert table["error"][2] == "Line 4: Its count of H is no whole number."
    assert "more cells than the header" in table["error"][3]
    assert uses("C,H,N / x,y,1 / x,y,z") == "formula=formula (C,H,N)"
    assert uses("C,H,MF / 1,4,N2") == "formula=MF"
