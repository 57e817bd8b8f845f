import pytest

from isopeak.tabular.headings import heading_key, places_by_pattern, places_of, side_of

# For each role: headings that name it, and near misses that do not.
HEADINGS = {
    "formula": ("Molecular Formula;MF;Summenformel;Formule brute;Formula 2", "Formula mass"),
    "sequence": ("EG.ModifiedSequence;Stripped.Sequence;ProForma;pep_seq", "Sequence length"),
    "smiles": ("SMILES;Canonical SMILES code", "SMILES source"),
    "inchi": ("InChI;Standard InChI string", "InChIKey"),
    "modifications": ("Mods;Variable modifications;Other PTMs", "Fixed mods;Observed mods"),
    "fixed": ("Static Modifications", "Modifications"),
    "name": ("Compound Name;Analyte;Precursor Name", "File name;Molecule"),
    "molecule": ("Molecule", "Molecule list"),
    "id": ("Compound ID;Title;Protein", "Scan ID"),
    "adduct": ("Adduct 2;Precursor_type;Ion species", "Type;Product type"),
    "charge": ("z;FG.Charge;Net charge;Charge State", "m/z"),
    "rt": ("RT [min];RTINSECONDS;row retention time", "RT window"),
    "polarity": ("Polarity;Ion_mode;Ionisation mode", "Mode"),
    "calculated mass": ("Mr(calc);Monoisotopic Mass;calc_neutral_pep_mass", "Mass;Mr(expt)"),
    "calculated mh": ("Theo. MH+ [Da]", "MH+"),
    "calculated mz": ("Calc. m/z;m/z (calc.);mz_library", "m/z"),
    "mass": ("MW;Mass (Da)", "Mass [m/z];Mass error"),
    "mh": ("MH+ [Da]", "M"),
    "mz": ("Mass [m/z];(m/z);Q1;PEPMASS;Precursor m/z", "Q3;Q;Mass"),
    "measured mass": ("Exp. neutral mass", "Exact mass"),
    "measured mz": ("Observed M/Z;mz_observed", "Expected m/z"),
    "label": ("isotopeLabel;Isotopologue;Isotopolog;Isotopomer;Isotope;Label", "Labels used"),
    "derivative": ("Derivative formula", "Formula"),
    "sample": ("Sample;Sample Name;Sample ID;File Name;Replicate Name", "Sample type"),
    "area": ("Area;Peak area;Intensity;Abundance;Height;Value", "Area ratio"),
    "row resolution": ("Resolving power", "R"),
    "peak mz": ("m/z;Centroid mass;Peak position;Thomson;Mass", "Mass error"),
    "intensity": ("I;Abs. Int.;Counts;Rel. abundance", "Index"),
    "resolution": ("R;Res.;Resolving power", "Result"),
    "counter": ("No.;Index;Scan", "Mass"),
    "element": ("Element;Atomic symbol", "Isotope"),
    "isotope": ("Nuclide;Mass number;A", "Mass"),
    "isotope mass": ("Relative atomic mass", "Mass number"),
    "abundance": ("Natural abundance;Isotopic composition", "Mass"),
}


@pytest.mark.parametrize("role", HEADINGS)
def test_a_role_is_known_by_its_headings_and_no_others(role):
    fitting, others = (headings.split(";") for headings in HEADINGS[role])
    assert [one for one in fitting + others if places_of(role, ["?", one]) == [1]] == fitting


def test_a_key_has_no_case_spacing_punctuation_or_unit():
    assert heading_key(" Theo._MH+ [Da] (mono) 2") == "theomh2"


def test_a_side_is_named_at_the_start_of_a_heading():
    headings = ["Precursor m/z", "PRODUCT_charge", "Fragment Ion", "Natural product", ""]
    assert list(map(side_of, headings)) == ["precursor", "product", "product", "", ""]


def test_the_surest_pattern_decides_and_gives_all_its_places():
    header = ["Peptide", "Sequence", "Modified sequence", "sequence", "ProForma"]
    assert list(filter(None, places_by_pattern("sequence", header))) == [[4], [2], [1, 3], [0]]
    assert places_of("sequence", header[:2] + header[3:4]) == [1, 2]
    assert places_of("formula", header) == []


def test_a_final_number_can_be_made_to_count():
    assert places_of("sample", ["Sample 10", "Sample"]) == [0, 1]
    assert list(next(places_by_pattern("sample", ["Sample 10", "Sample"]))) == [0, 1]
    assert places_of("sample", ["Sample 10", "Sample"], numbered=False) == [1]


@pytest.mark.parametrize(
    ("role", "heading", "title"),
    [
        ("formula", "MS ready formula", "Sorted by their formula"),
        ("name", "Compound name (IUPAC)", "Compound name (in full)"),
        ("smiles", "MS ready SMILES", "Sorted by their SMILES"),
        ("inchi", "MS ready InChI", "Sorted by their InChI"),
        ("modifications", "a b c d e mods", "a b c d e f mods"),
        ("formula", "formula".rjust(98, "x"), "formula".rjust(99, "x")),
    ],
)
def test_a_long_cell_is_a_title_and_no_heading(role, heading, title):
    assert places_of(role, [title, heading]) == [1]
