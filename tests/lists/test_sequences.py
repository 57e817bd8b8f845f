"""Which reading of a row's sequence is taken, and how near its mass must be."""

import io

import pytest
from molmass import Formula as Peer
from pyteomics.mass import calculate_mass

import isopeak
from isopeak.errors import holding_warnings

PROTON, SODIUM_ION, NEUTRON_STEP = 1.007276467, 22.989221, 1.003355
OXIDATION, ACETYL, ALKYL, PHOSPHO, DEAMIDATION = (
    15.994915,
    42.010565,
    57.021464,
    79.966331,
    0.984016,
)
LIGHT, HEAVY = "AGK", "W" * 20
MASS = calculate_mass(LIGHT)


def read(*lines, adduct=None, **options):
    """Return the sequence that a table's row is read as, or its error; and the warnings."""
    tables, file = [], io.BytesIO("\n".join(lines).replace(" | ", "\t").encode())
    with holding_warnings() as warnings:
        molecules = isopeak.read_molecules(file, **options)
        (row,) = molecules.to_pandas().itertuples()
        if adduct:
            written = isopeak.write_patterns(
                molecules, lambda t: tables.extend(t.chunks), adduct=adduct
            )
            return written.failed, list(warnings)
    return row.error or isopeak.Formula(row.formula).monoisotopic_mass, list(warnings)


def outcome(heading, sequence, value, charge=""):
    result, warnings = read(f"sequence | {heading} | z", f"{sequence} | {value} | {charge}")
    if isinstance(result, str):
        assert result.startswith(f"Line 2: By '{heading}' it weighs")
        return "bad"
    assert all(f"'{heading}' is not the sequence's" in warning for warning in warnings)
    return "measured" if warnings else "fits"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("heading", "sequence", "within", "beyond"),
    [
        ("calc mass", LIGHT, 0.02, "bad"),
        ("calc mass", HEAVY, 0.02, "bad"),
        ("mass", LIGHT, 0.02, "bad"),
        ("mass", HEAVY, 30e-6 * calculate_mass(HEAVY), "bad"),
        ("observed mass", HEAVY, 30e-6 * calculate_mass(HEAVY), "measured"),
    ],
)
def test_a_mass_fits_within_20_mda_or_30_ppm_if_it_may_be_measured(
    heading, sequence, within, beyond, sign
):
    values = [calculate_mass(sequence) + sign * within * share for share in (0.95, 1.05)]
    assert [outcome(heading, sequence, value) for value in values] == ["fits", beyond]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("sequence", "formula", "within"),
    [(LIGHT, "C11H22N4O4", 0.02), (HEAVY, "C220H202N40O21", 0.187)],
)
def test_an_average_mass_fits_within_20_mda_or_50_ppm(sequence, formula, within, sign):
    values = [Peer(formula).mass + sign * within * share for share in (0.9, 1.1)]
    assert [outcome("calc mass", sequence, value) for value in values] == ["fits", "bad"]


@pytest.mark.parametrize(
    ("heading", "value", "charge", "meant"),
    [
        # The mass is 274.164, and the average mass 274.317. The last place adds to the leeway.
        ("calc mass", "274.1", "", "fits"),
        ("calc mass", "274.10", "", "bad"),
        ("calc mass", "274.4", "", "fits"),
        ("calc mass", "3e2", "", "bad"),
        ("calc m/z", "138.0", "2", "fits"),
        ("calc m/z", "137.9", "2", "bad"),
        ("calc mass", "0", "", "fits"),
        ("calc mass", "-1", "", "fits"),
        ("calc mass", "1e9", "", "fits"),
        ("calc mass", "0.5", "", "bad"),
        ("calc mass", MASS + PROTON, "", "fits"),
        ("calc mass", MASS / 2 + PROTON, "2", "fits"),
        ("calc mass", MASS / 2 + PROTON, "", "bad"),
        ("calc MH+", MASS + PROTON, "2", "fits"),
        ("calc MH+", MASS, "", "bad"),
        ("calc MH+", MASS / 2 + PROTON, "2", "bad"),
        ("calc m/z", MASS / 3 - PROTON, "-3", "fits"),
        ("calc m/z", MASS / 2 + PROTON, "3", "bad"),
        ("calc m/z", MASS + PROTON, "2", "bad"),
        ("calc m/z", MASS, "", "bad"),
        *(("calc m/z", MASS / z + PROTON, "", "fits" if z < 7 else "bad") for z in range(1, 8)),
        *(("calc m/z", MASS / z - PROTON, "", "fits" if z < 5 else "bad") for z in range(1, 6)),
        ("observed mass", MASS - 3.4, "", "measured"),
        ("observed mass", MASS - 3.6, "", "bad"),
        ("observed m/z", (MASS + 3.4) / 2 + PROTON, "2", "measured"),
        ("observed m/z", (MASS + 3.6) / 2 + PROTON, "2", "bad"),
        ("observed m/z", (MASS + 2) / 3 + PROTON, "", "measured"),
        *(("MH+", MASS + PROTON + n * NEUTRON_STEP, "", "measured") for n in (-1, 1, 2, 3)),
        *(("MH+", MASS + PROTON + n * NEUTRON_STEP, "", "bad") for n in (-2, 4)),
        ("MH+", MASS + PROTON + NEUTRON_STEP + 0.007, "", "measured"),
        ("MH+", MASS + PROTON + NEUTRON_STEP - 0.009, "", "bad"),
        ("calc MH+", MASS + PROTON + NEUTRON_STEP, "", "bad"),
    ],
)
def test_a_rows_value_is_read_as_its_heading_and_charge_allow(heading, value, charge, meant):
    assert outcome(heading, LIGHT, value, charge) == meant


def test_a_proforma_charge_is_no_part_of_the_listed_mass():
    cases = [("calc mass", MASS), ("calc MH+", MASS + PROTON), ("calc m/z", MASS / 2 + PROTON)]
    assert [outcome(heading, "AGK/2", value) for heading, value in cases] == ["fits"] * 3
    assert outcome("calc mass", "AGK/2", MASS + PROTON) == "bad"
    assert outcome("calc m/z", "AGK/2", MASS / 2) == "bad"


@pytest.mark.parametrize(
    ("mz", "charge", "failed"),
    [
        (MASS + SODIUM_ION, "", 0),
        (MASS + SODIUM_ION, "1", 1),
        (MASS + SODIUM_ION, "0", 1),
        *((MASS / z + PROTON, "", int(z > 4)) for z in range(1, 6)),
    ],
)
def test_a_row_with_no_ion_may_list_the_mz_of_the_callers_adduct(mz, charge, failed):
    assert read("sequence | calc m/z | z", f"AGK | {mz} | {charge}", adduct="[M+Na]+")[0] == failed


@pytest.mark.parametrize(
    ("gap", "words"),
    [
        (PHOSPHO, "79.9663 Da more than its sequence does. That would be Phospho or 5 times"),
        (8 * OXIDATION, "That would be 8 times Oxidation."),
        (9 * OXIDATION, "A modification may be missing"),
        (2 * ALKYL, "That would be GG or 2 times Carbamidomethyl."),
        (ACETYL + 0.009, "That would be Acetyl."),
        (ACETYL - 0.011, "A modification may be missing"),
        (0.5, "0.5000 Da more"),
        (-DEAMIDATION, "0.9840 Da less than its sequence does. That would be Amidated."),
        (DEAMIDATION, "be Deamidated."),
        (-calculate_mass(formula="NH3"), "be a loss of ammonia."),
        (-calculate_mass(formula="H2O"), "be a loss of water."),
        (-calculate_mass(formula="H2"), "be a disulfide bond."),
        (calculate_mass(formula="CH2"), "be Methyl."),
        (calculate_mass(formula="CH2S"), "be Methylthio."),
        (calculate_mass(formula="C3H5NO"), "be Propionamide."),
        (calculate_mass(formula="C8C[13]4H20NN[15]O2"), "be TMT6plex."),
        (calculate_mass(formula="C8C[13]7H25NN[15]2O3"), "be TMTpro or iTRAQ8plex."),
        (calculate_mass(formula="C4C[13]3H12NN[15]O"), "be iTRAQ4plex."),
        (6 * NEUTRON_STEP + 2 * 0.997035, "be a heavy lysine."),
        (6 * NEUTRON_STEP + 4 * 0.997035, "be a heavy arginine."),
        (SODIUM_ION - PROTON, "be sodium for hydrogen."),
    ],
)
def test_a_disagreement_names_its_size_and_likely_cause(gap, words):
    error, _ = read("sequence | calc mass", f"AGK | {MASS + gap}")
    assert words in error and error.endswith("check_masses=False reads it all the same.")


BASE = calculate_mass("MCNCK")
TABLE = "modified sequence | sequence | modifications | fixed modifications | calc mass"
FIXED = "Carbamidomethyl (C)"


@pytest.mark.parametrize(
    ("cells", "usual", "by_mass"),
    [
        ("+42.010565M+15.994915CNCK |  |  | ", ACETYL + OXIDATION, []),
        ("K.M+15.994915CNCK.- |  |  | ", OXIDATION, []),
        ("K.MCNCK.A |  | M1(Oxidation) | ", OXIDATION, []),
        ("_MCNCK_ |  | M1(Oxidation) | ", OXIDATION, []),
        (" | MCNCK | M1(Oxidation) | ", OXIDATION, []),
        ("NA | MCNCK |  | ", 0, []),
        ("mcnck |  | M1(Oxidation) | ", OXIDATION, []),
        (f"mcNcK |  | M1(Oxidation) | {FIXED}", OXIDATION + 2 * ALKYL, []),
        (f"MCNCK |  |  | {FIXED}", 2 * ALKYL, [0]),
        (f"MCNCK |  | M1(Oxidation) | {FIXED}", OXIDATION + 2 * ALKYL, [OXIDATION]),
        # Of a sequence and a list that differ, the one that says more comes first.
        (
            "M[Oxidation]CNCK | MCNCK | M1(Oxidation); K5(Acetyl) | ",
            OXIDATION + ACETYL,
            [OXIDATION],
        ),
        ("M[Oxidation]CNCK[Acetyl] | MCNCK | M1(Oxidation) | ", OXIDATION + ACETYL, [OXIDATION]),
        ("M[Oxidation]CNCK | K.MCNCK.A | K5(Acetyl) | ", ACETYL, [OXIDATION]),
        ("M*CNCK | MCNCK | M1(Oxidation) | ", OXIDATION, []),
        ("M[Oxidation]CNCK |  | K5(Acetyl) | ", OXIDATION, [ACETYL]),
        ("[Acetyl]-MCNCK |  | M1(Oxidation); K5(Acetyl) | ", OXIDATION + ACETYL, [ACETYL]),
        (f"M[Oxidation]CNCK |  | K5(Acetyl) | {FIXED}", ACETYL + 2 * ALKYL, [OXIDATION]),
        ("M[Oxidation]CNCK | MCNCK | oxidised | ", OXIDATION, []),
        ("<[Carbamidomethyl]@C>MCNCK |  | M1(Oxidation) | ", 2 * ALKYL, []),
        (f"[Acetyl]-MC[Oxidation]NCK |  |  | {FIXED}", ACETYL + OXIDATION + ALKYL, [2 * ALKYL]),
    ],
)
def test_a_row_has_a_likeliest_reading_and_its_mass_may_choose_another(cells, usual, by_mass):
    for listed, shift in [("", usual), *((BASE + shift, shift) for shift in by_mass)]:
        mass, warnings = read(TABLE, f"{cells} | {listed}", "")
        assert mass == pytest.approx(BASE + shift, abs=1e-4)
        assert not any("Cysteines" in warning for warning in warnings)  # It was no guess.


@pytest.mark.parametrize(
    ("sequence", "shift", "notes"),
    [
        ("MCNCK", 2 * ALKYL, ["Cysteines"]),
        ("C.MC[Oxidation]NCK[Carbamidomethyl].C", OXIDATION + 2 * ALKYL, ["Cysteines"]),
        ("mcnCK", OXIDATION + ALKYL + DEAMIDATION, ["Lower-case"]),
        ("mCNCK", OXIDATION + 2 * ALKYL, ["Lower-case", "Cysteines"]),
        ("mcnck", 0, []),
    ],
)
def test_a_guess_that_the_mass_confirms_is_taken_with_a_note(sequence, shift, notes):
    mass, warnings = read("sequence | calc mass", f"{sequence} | {BASE + shift}")
    assert mass == pytest.approx(BASE + shift, abs=1e-4)
    assert [warning.split()[0] for warning in warnings] == notes


def test_a_measuring_error_is_allowed_for_what_is_listed_but_not_for_a_guess():
    listed = BASE + OXIDATION + 0.5
    header = "sequence | modifications | fixed modifications | observed mass"
    for cells in ("MCNCK | M1(Oxidation) | ", "MCNCK |  | Oxidation (M)", "M+15.9949CNCK |  | "):
        assert read(header, f"{cells} | {listed}")[0] == pytest.approx(listed - 0.5, abs=1e-4)
    assert "0.5000 Da more" in read(header, f"mCNCK |  |  | {listed}")[0]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("mcNCK | M1(Oxidation)", "Under 'Mods': 2 residues are marked, and 1 listed as modified."),
        ("MCNCK | oxidised", "Under 'Mods': The modification 'oxidised' is not understood."),
        ("M[Second]CNCK | M1(First); K5(Acetyl)", "First"),
    ],
)
def test_a_row_with_no_reading_gives_the_first_cause(cells, cause):
    assert cause in read("sequence | Mods", cells)[0]


def test_nucleotides_are_not_given_a_peptides_guesses():
    mass, _ = read("sequence", "ACG", kind="dna")
    assert read("sequence | calc mass", f"AcG | {mass}", kind="dna") == (mass, [])
    error, _ = read("sequence | calc mass", f"ACG | {mass + ALKYL}", kind="dna")
    assert "57.0215 Da more" in error
