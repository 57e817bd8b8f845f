"""FASTA, MSP, SDF and mzTab, and what is particular to some programs' tables."""

import io

import pytest

import isopeak
from isopeak.errors import holding_warnings
from isopeak.lists.choices import Choices
from isopeak.lists.dialects.programs import dialect_of
from isopeak.lists.evidence import with_molecules
from isopeak.lists.formats import fasta, fields
from isopeak.lists.formats.msp import is_msp, msp_records
from isopeak.lists.formats.sdf import is_sdf, sdf_records
from isopeak.lists.records import Plan
from isopeak.tabular.bounds import SizeLimit

pytestmark = pytest.mark.filterwarnings("ignore::isopeak.IsopeakWarning")

ANY = Choices({})
LIBRARY = Plan("formula", {}, evidence=fields.STRUCTURE_FIELDS)


def lines(text):
    """Return lines that are parted by " / ", with " | " for a tab."""
    return [line.replace(" | ", "\t") + "\n" for line in text.split(" / ")]


def read(text, **options):
    return isopeak.read_molecules(io.StringIO("".join(lines(text))), **options)


def column(name, text, **options):
    return read(text, **options).to_pandas()[name].tolist()


def filled(records):
    return [tuple(filter(None, record[:-2])) for record in records]


def test_fasta_records_have_their_row_line_sequence_and_name():
    text = lines("; note /  / # more / >one x / AG / ;note / K / >empty / > three / MK")
    assert fasta.is_fasta(text) and not fasta.is_fasta(lines("AGK / >one"))
    assert filled(fasta.fasta_records(text)) == [
        (1, 4, "AGK", "one x"), (2, 8, "empty"), (3, 9, "MK", "three"),
    ]  # fmt: skip


def test_the_limit_of_size_is_for_each_record(monkeypatch):
    for module in (fasta, fields):
        monkeypatch.setattr(module, "RECORD_LIMIT", SizeLimit("A record", lines=4, characters=99))
    assert len(column("row", " / ".join([">a / AGK"] * 5))) == 5
    assert len(column("row", " / ".join(["Name: a / Formula: C / Num peaks: 0 / "] * 5))) == 5
    with pytest.raises(ValueError, match="at most 4 lines"):
        read(">a" + " / AGK" * 5)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("NAME: a / Num Peaks: 1 / 5 9", True),
        ("COMPOUND_NAME: a / Formula: C /  / MW: 12", True),
        ("Name: a / Formula: C", False),
        ("Name: a / Formula: C / MW: 12 / CH4", False),
        ("Title: a / Formula: C / Num Peaks: 0", False),
    ],
)
def test_msp_has_names_and_either_peaks_or_only_fields(text, meant):
    assert is_msp(lines(text)) == meant


def test_msp_compounds_are_parted_by_a_blank_line_or_a_second_name():
    text = (
        " / Name: a / Formula: CH4 / Formula: N2 / Precursor_type: M+H / Charge: 1 / Ion_mode: P / "
        "MW: 16 / PrecursorMZ: 17.04 / RTINSECONDS: 90 / "
        "NAME: b / Formula: NA / InChI: InChI=1S/H2O/h1H2 / SMILES: C / RT (s): 2 min /  /  / "
        "5:9 / a remark /  / Name: c / InChI: none / SMILES: CCO / RT: 3 /  / "
        "Name: d / SMILES: n.a / Name: e / SMILES: N/A / Name: f / SMILES: c1ccccc1"
    )
    assert filled(with_molecules(msp_records(lines(text), ANY), LIBRARY)) == [
        (1, 2, "CH4", "a", "M+H", "1", "P", "17.04", "90 s"),
        (2, 11, "H2O", "b", "2 min"),
        (3, 21, "C2H6O", "c", "3"),
        (4, 26, "It has no formula.", "d"),
        (5, 28, "It has no formula.", "e"),
        (6, 30, "C6H6", "f"),
    ]


def test_the_user_may_choose_a_records_fields_and_its_unit_of_time():
    choices = Choices({"name": "synon", "charge": ""}, rt_unit="min")
    text = lines("Name: a / Synon: b / Formula: C / Charge: 1 / RTINSECONDS: 2")
    assert filled(msp_records(text, choices)) == [(1, 1, "C", "b", "2")]


def test_a_librarys_records_are_checked_and_a_bad_structure_costs_only_its_own():
    text = "Name: a / SMILES: C(C / Name: b / Formula: CH4 / Charge: 2 / MW: 30"
    assert [error[:8] for error in column("error", text)] == ["Line 1: ", ""]
    assert column("adduct", text, protons=True) == ["", "[M+2H]2+"]
    for check_masses in (True, False):
        with holding_warnings() as warnings:
            read(text, check_masses=check_masses).to_pandas()
        assert any("own mass" in warning for warning in warnings) == check_masses


def molfile(title, atom, **named):
    counts = f"  {len(atom[:1])}  0  0  0  0  0  0  0  0  0999 V2000"
    atoms = [f"    0.0000    0.0000    0.0000 {atom:<3} 0  0  0  0  0  0  0  0  0  0  0  0"]
    values = [f"> <{name}>\n{value}\n" for name, value in named.items()]
    record = [title, "", "", counts, *(atoms if atom else []), "M  END", *values, "$$$$"]
    return "\n".join(record).split("\n")


def test_an_sd_record_takes_its_formula_from_its_structure_if_it_has_one():
    text = [
        *molfile(" a ", "O", FORMULA="N2", CHARGE=1),
        *molfile("x", "C", CHEBI_NAME="b", ADDUCT="M+H", CHARGE=1),
        *molfile("x", "", CHEBI_NAME="y", NAME="c", FORMULA="N2"),
        *molfile("d", "Xx"),
    ]
    *good, bad = sdf_records(text, ANY)
    assert filled(good) == [(1, 1, "H2O", "a"), (2, 14, "CH4", "b", "M+H", "1"), (3, 30, "N2", "c")]
    assert bad.name == "d" and "cannot be read as a molfile" in bad.fault
    assert next(sdf_records(text, Choices({"formula": "formula"}))).molecule == "N2"
    assert is_sdf(["", "", *text]) and not is_sdf(["", "", "", *text])


MZTAB = (
    "COM | a note /  / MTD | mzTab-version | 1.0 / PRH | accession / PRT | P1 / "
    "PEH | sequence | modifications / PEP | GGG | null / COM | x / PEP | G | null / "
    "SMH | description | chemical_formula | modifications | charge / SML | a | CH4 | null | -1"
)


def test_an_mztab_file_gives_its_first_table_of_molecules_or_the_one_named():
    assert column("formula", MZTAB) == ["C6H11N3O4", "C2H5NO2"]
    assert "sheet 'SML', a table of mzTab, " in repr(read(MZTAB, sheet="SML"))
    assert repr(read(MZTAB)).endswith("under the header on line 6>")
    table = read(MZTAB, sheet="sml").to_pandas()
    assert table.values.tolist() == [[1, "a", "CH4", "[M-H]-", -1, ""]]
    with pytest.raises(ValueError, match=r"no table of PSM\. Choose one with sheet="):
        read(MZTAB, sheet="PSM")
    with pytest.raises(ValueError, match=r"no table of peptides or small molecules\.$"):
        read("MTD | mzTab-version | 1.0")


@pytest.mark.parametrize(
    ("number", "details", "meant"),
    [
        (4, {}, "KC[UNIMOD:4]"),
        (39, {}, "KC[UNIMOD:39]"),
        (1, {}, "KC"),
        (4, {"site": "K", "position": "Anywhere"}, "K[UNIMOD:4]C"),
        (1, {"site": "N-term", "position": "Any N-term"}, "[UNIMOD:1]-KC"),
        (1, {"site": "N-term", "position": "Protein N-term"}, "KC"),
    ],
)
def test_mztabs_fixed_modifications_apply_where_their_site_is_sure(number, details, meant):
    metadata = [
        f"MTD | fixed_mod[1] | [UNIMOD, UNIMOD:{number}, x, ]",
        "MTD | variable_mod[1] | [UNIMOD, UNIMOD:39, x, ]",
        *(f"MTD | fixed_mod[1]-{key} | {value}" for key, value in details.items()),
    ]
    text = " / ".join([*metadata, "PSH | sequence | modifications / PSM | KC | null"])
    assert column("formula", text) == [str(isopeak.Formula.from_peptide(meant))]


@pytest.mark.parametrize(
    ("cells", "adducts", "cause"),
    [
        ("CH4 |  | CHEMMOD:M+H, CHEMMOD:M-H", ["M+H", "M-H"], ""),
        ("CH4 | M+K | CHEMMOD:M+H", ["M+K"], "'CHEMMOD:M+H' is not understood."),
        ("CH4 | null | UNIMOD:35", None, "'UNIMOD:35' is not understood."),
        ("CH4| H4C | M+H | null", ["M+H"], ""),
        ("CH4|CH3 | M+H | null", ["M+H"], "It names several molecules"),
        ("CH4|Xx | M+H | null", ["M+H"], "CH4|Xx"),
    ],
)
def test_an_mztab_small_molecule_must_have_one_meaning(cells, adducts, cause):
    text = f"MTD | a | b / SMH | chemical_formula | adduct_ions | modifications / SML | {cells}"
    table = read(text).to_pandas()
    assert adducts is None or table["adduct"].tolist() == adducts
    assert cause in table["error"][0] and bool(cause) == bool(table["error"][0])


def test_alternatives_of_one_formula_keep_their_name_and_the_first_mass():
    header = "Base Sequence | Full Sequence | Peptide Monoisotopic Mass"
    table = read(f"{header} / x | GL|GI | 188.1161|9 / x | GL | 200|188.1161").to_pandas()
    assert table.values.tolist()[0] == [1, "GL|GI", "C8H16N2O3", "", 0, ""]
    assert "11.8839 Da more" in table["error"][1]


@pytest.mark.parametrize(
    "text",
    [
        "SpecId | Label | Charge2 | Peptide / DefaultDirection | - | 1 | - / a | 1 | 1 | GG | P1",
        "PSMId | peptide | proteinIds / a | K.GG.A | P1 | P2",
        "plain_peptide | modifications / GG | - | P1",
    ],
)
def test_some_programs_rows_go_on_past_the_header(text):
    table = read(text).to_pandas().drop(columns="name")
    assert table.values.tolist() == [[1, "C4H8N2O3", "", 0, ""]]


def test_a_program_is_known_by_all_its_signature_and_its_column_of_molecules():
    header = ["modifications", "master.protein.accessions", "Sequence", "Annotated Sequence"]
    assert dialect_of(header).places_of("formula", header) == [3]
    assert dialect_of(header[:3]).program == "Proteome Discoverer"
    assert dialect_of(header[:2]) is None and dialect_of(header[1:]) is None
