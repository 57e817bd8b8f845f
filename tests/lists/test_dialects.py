"""Other programs' tables, and the rule that a row is right or bad. Masses are from pyteomics."""

import io
import json
import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pyteomics.mass import calculate_mass

import isopeak

pytestmark = pytest.mark.filterwarnings("ignore::isopeak.IsopeakWarning")

PROTON = 1.007276467
OXIDATION, ACETYL, CARBAMIDOMETHYL, PHOSPHO = 15.994915, 42.010565, 57.021464, 79.966331
MASS = calculate_mass("AMCTEK") + OXIDATION + CARBAMIDOMETHYL
MH = MASS + PROTON
MZ = MASS / 2 + PROTON
MALATE = calculate_mass(formula="C4H6O5") - PROTON


def rows_of(text, **options):
    return isopeak.read_molecules(io.BytesIO(text.encode()), **options).to_pandas()


def mz_of(rows):
    ions = (
        isopeak.pattern(row.formula, adduct=row.adduct or None, k=1).formula
        for row in rows.itertuples()
    )
    return [ion.monoisotopic_mass / (abs(ion.charge) or 1) for ion in ions]


def tabbed(*lines):
    return "".join(line.replace(" | ", "\t") + "\n" for line in lines)


TABLES = {
    "Proteome Discoverer, groups": (
        MASS,
        "Annotated Sequence | Modifications | Master Protein Accessions | Theo. MH+ [Da]",
        f"[K].AMCTEK.[S] | 1xCarbamidomethyl [C3]; 1xOxidation [M2] | P1 | {MH}",
    ),
    "Proteome Discoverer, PSMs": (
        MZ,
        "Annotated Sequence | Modifications | Master Protein Accessions | Charge | m/z [Da]",
        f"[K].AmcTEK.[S] | M2(Oxidation); C3(Carbamidomethyl) | P1 | 2 | {MZ + 0.002}",
    ),
    "MSFragger": (
        MZ,
        "charge | peptide | calc_neutral_pep_mass | modification_info",
        f"2 | AMCTEK | {MASS} | 2M(15.9949), 3C(57.0215)",
    ),
    "MetaMorpheus": (
        MZ,
        "Precursor Charge | Base Sequence | Full Sequence | Mods Chemical Formulas",
        "2.00000 | AMCTEK | AM[Common Variable:Oxidation on M]"
        "C[Common Fixed:Carbamidomethyl on C]TEK | O C2H3NO",
    ),
    "Spectronaut": (
        MZ,
        "EG.ModifiedSequence | FG.Charge | FG.PrecMz | F.Charge | F.FrgMz",
        f"_AM[Oxidation (M)]C[Carbamidomethyl (C)]TEK_ | 2 | {MZ} | 1 | 147.1",
    ),
    "Comet": (
        MZ,
        "CometVersion 2019.01 rev. 5 | run | 12/24/2026 | db.fasta",
        "charge | calc_neutral_mass | plain_peptide | modified_peptide | modifications",
        f"2 | {MASS} | AMCTEK | K.AM[15.9949]CTEK.G | 2_V_15.994900,3_S_57.021464 | ",
    ),
    "Percolator's input": (
        MASS,
        "SpecId | Label | CalcMass | Charge1 | Charge2 | Peptide | Proteins",
        "DefaultDirection | - | 0 | 0 | 0",
        f"s_1 | 1 | {MH} | 0 | 1 | K.AM[15.9949]CTEK.G | P1 | P2",
    ),
    "Percolator's results": (
        MASS,
        "PSMId | score | peptide | proteinIds",
        "s_1 | 1 | K.AM[UNIMOD:35]C[UNIMOD:4]TEK.G | P1 | P2",
    ),
    "PEAKS": (
        MZ,
        "Peptide | m/z | z | Mass | ppm | PTM",
        f"AM(+15.99)C(+57.02)TEK | 1.0 | 2 | {MASS:.4f} | 1 | Carbamidomethylation; Oxidation (M)",
    ),
    "AlphaDIA 1": (
        MZ,
        "sequence | charge | mods | mod_sites | mz_library",
        f"AMCTEK | 2 | Oxidation@M;Carbamidomethyl@C | 2;3 | {MZ}",
    ),
    "AlphaDIA 2": (
        MZ,
        "precursor.sequence | precursor.charge | precursor.mods | precursor.mz.library",
        f"AMCTEK | 2 | Oxidation@M;Carbamidomethyl@C | {MZ}",
    ),
    "TopPIC": (
        MZ,
        "********************** Parameters **********************",
        "Carbamidomethylation | 57.0215 | C",
        "Prsm ID | Charge | Protein accession | Proteoform | Proteoform mass",
        f"0 | 2 | P1 | K.(AM)[15.9949](C)[Carbamidomethylation]TEK. | {MASS}",
    ),
    "mzTab": (
        MZ,
        "MTD | mzTab-version | 1.0.0",
        "PRH | accession | modifications",
        "PRT | P1 | 3-UNIMOD:21",
        "PSH | sequence | modifications | charge | calc_mass_to_charge",
        f"PSM | AMCTEK | 2-UNIMOD:35,3-CHEMMOD:+57.0215 | 2 | {MZ}",
    ),
    "mzTab-M": (
        MALATE,
        "MTD | mzTab-version | 2.0.0-M",
        "SMH | chemical_formula | smiles | chemical_name | adduct_ions",
        "SML | C4H6O5 | null | malate | [M-H]1-",
    ),
    "lower-case residues": (MASS, "Sequence | Calc mass", f"AmcTEK | {MASS}"),
    "no header": (MALATE + PROTON, "malate | C4H6O5"),
    "a column for each element": (MALATE + PROTON, "Index | C | H | N | O", "1 | 4 | 6 |  | 5"),
    "an ion type in words": (MALATE, "Formula | Ion Type", "C4 H6 O5 | de-protonated"),
    "an empty rival": (MALATE, "Formula | Adduct | Ion Type", "C4H6O5 | M-H | "),
    "matchms": (MALATE, "COMPOUND_NAME: a", "ADDUCT: [M-H]-", "FORMULA: C4H6O5", "NUM PEAKS: 0"),
}


@pytest.mark.parametrize("program", TABLES)
def test_a_programs_table_needs_no_options(program):
    expected, *lines = TABLES[program]
    rows = rows_of(tabbed(*lines))
    assert rows["error"].tolist() == [""]
    assert mz_of(rows) == pytest.approx([expected], abs=1e-5)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("AMCTEK,two of some kind,", "Under 'Modifications'"),
        ("AMCTEK,2,", "Under 'Modifications'"),
        ("AMCTEK,S2(Phospho),", "no modification of this sequence"),
        (f"AMTEK,,{calculate_mass('AMTEK') + 2 * PHOSPHO}", "That would be 2 times Phospho"),
        (f"AMTEK,,{calculate_mass('AMTEK') + 3.21}", "3.2100 Da more"),
    ],
)
def test_a_row_that_cannot_be_right_is_bad_and_says_why(cells, cause):
    rows = rows_of(f"Sequence,Modifications,Peptide mass\nPEPTIDE,,\n{cells}\n")
    assert rows["error"][0] == "" and cause in rows["error"][1]


def test_the_check_of_masses_can_be_turned_off():
    rows = rows_of("Sequence,Peptide mass\nAMTEK,999\n", check_masses=False)
    assert mz_of(rows) == pytest.approx([calculate_mass("AMTEK")])


def right_table(chance):
    """Return a table of modified peptides that says everything twice, and their masses."""
    shifts = {"M": ("Oxidation", OXIDATION), "C": ("Carbamidomethyl", CARBAMIDOMETHYL)}
    shifts |= {"S": ("Phospho", PHOSPHO), "K": ("Acetyl", ACETYL)}
    rows = []
    for _ in range(8):
        plain = "".join(chance.choices("ADEFGKLMCSPR", k=chance.randint(6, 12)))
        sites = {i: shifts[a] for i, a in enumerate(plain) if a in shifts and chance.random() < 0.5}
        tags = [f"{a}[{sites[i][0]}]" if i in sites else a for i, a in enumerate(plain)]
        listed = [f"{plain[i]}{i + 1}({name})" for i, (name, _) in sites.items()]
        mass = calculate_mass(plain) + sum(shift for _, shift in sites.values())
        rows.append([plain, "".join(tags), "; ".join(listed), str(chance.randint(1, 4)), mass])
    headings = ["Sequence", "Modified sequence", "Modifications", "Charge", "Calculated mass"]
    return pd.DataFrame(rows, columns=headings)


def spoiled(table, chance):
    table = table.copy()
    for heading in chance.sample(list(table.columns[:-1]), chance.randint(1, 3)):
        harm = chance.choice(["rename", "drop", "shuffle", "empty", "cut"])
        if harm == "rename":
            name = chance.choice(["x", "Notes", "PTM", "Peptide", "Formula", "Mods", "z", "Name"])
            table = table if name in table else table.rename(columns={heading: name})
        elif harm == "drop":
            table = table.drop(columns=heading)
        elif harm == "shuffle":
            table[heading] = chance.sample(list(table[heading]), len(table))
        else:
            table[heading] = [cell[: -1 if harm == "cut" else 0] for cell in table[heading]]
    return table


def test_no_harm_to_a_table_gives_a_wrong_row_while_it_has_its_masses():
    chance = random.Random(22)
    right_rows = bad_rows = 0
    for _ in range(300):
        table = right_table(chance)
        harmed = spoiled(table, chance)
        try:
            rows = rows_of(harmed.to_csv(index=False))
        except ValueError:
            continue
        written = rows[rows["error"] == ""]
        masses = [isopeak.Formula(formula).monoisotopic_mass for formula in written["formula"]]
        expected = table["Calculated mass"][written["row"] - 1].tolist()
        assert masses == pytest.approx(expected, abs=1e-4), harmed.to_csv()
        right_rows += len(written)
        bad_rows += len(rows) - len(written)
    assert right_rows > 1000 and bad_rows > 100


def test_a_charge_counts_protons_only_where_something_says_so():
    radical = calculate_mass(formula="C4H6O5") + 0.000549
    with pytest.warns(isopeak.IsopeakWarning, match="all radicals.*protons=True"):
        by_default = rows_of("formula,charge\nC4H6O5,-1\n")
    assert mz_of(by_default) == pytest.approx([radical])
    assert mz_of(rows_of("formula,charge\nC4H6O5,-1\n", protons=True)) == pytest.approx([MALATE])
    assert mz_of(rows_of("formula,charge,m/z\nC4H6O5,-1,133.014\n")) == pytest.approx([MALATE])
    choline = rows_of("formula,charge\nC5H14NO,1\n", protons=True)
    assert mz_of(choline) == pytest.approx([104.10699], abs=1e-5)


def test_a_rows_charge_is_not_added_to_the_adducts():
    molecules = isopeak.read_molecules(io.BytesIO(b"formula,charge\nC4H6O5,-1\n"))
    assert isopeak.patterns(molecules, adduct="M-H", k=1).mz == pytest.approx([MALATE])


def test_merged_cells_are_filled_and_unsaved_formulas_are_bad_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in [("formula", "adduct"), ("C4H6O5", "M-H"), ("C4H6O5", None), ("CH4", '="M+"&"H"')]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "list.xlsx")
    rows = isopeak.read_molecules(tmp_path / "list.xlsx").to_pandas()
    assert mz_of(rows[:2]) == pytest.approx([MALATE] * 2)
    assert "no value was saved" in rows["error"][2]


def test_a_run_with_no_good_row_keeps_the_earlier_output_and_tells_like_errors_once(command):
    Path("in").write_text("".join(f"C{count}Xx\n" for count in range(2, 52)))
    Path("out.csv").write_text("earlier")
    result = command("batch", "in", "-o", "out.csv")
    assert (result.exit_code, Path("out.csv").read_text()) == (1, "earlier")
    assert result.stderr.count("no element") == 1 and "49 more rows" in result.stderr
    assert len(pd.read_csv("out.csv.errors.csv")) == 50


def test_json_output_names_each_peptides_sequence(command):
    Path("in").write_text("Name,Sequence,Modifications\nmine,AMK,M2(Oxidation)\n")
    assert command("batch", "in", "-k", 1, "-o", "out.json").exit_code == 0
    assert "AM[Oxidation]K" in json.dumps(json.loads(Path("out.json").read_text()))
