"""The programs whose headings do not say by themselves what their columns hold."""

from isopeak.lists.dialects.dialect import Dialect

# Each has its name, the headings that together only it writes, and then its headings by role.
# fmt: off
_DIALECTS = (
    Dialect("AlphaDIA", "sequence, mods, mod_sites", calculated="mz",
            columns={"formula": "sequence", "mass": "mz_library, precursor_mz"}),
    Dialect("AlphaDIA", "precursor.sequence, precursor.mods", calculated="mz",
            columns={"formula": "precursor.sequence", "name": "", "mass": "precursor.mz.library"}),
    # Its modified peptide leaves out the static modifications.
    Dialect("Comet", "plain_peptide, modifications", has_open_end=True,
            columns={"formula": "plain_peptide", "mass": "calc_neutral_mass"}),
    Dialect("Mascot", "pep_seq, pep_calc_mr",
            columns={"formula": "pep_seq", "modifications": "pep_var_mod", "charge": "pep_exp_z",
                     "mass": "pep_calc_mr"}),
    # Its columns of formulas are those of the modifications alone.
    Dialect("MetaMorpheus", "Base Sequence, Full Sequence", has_alternatives=True,
            columns={"formula": "Full Sequence", "plain_sequence": "", "modifications": "",
                     "charge": "Precursor Charge",
                     "mass": "Peptide Monoisotopic Mass, Monoisotopic Mass"}),
    Dialect("MSFragger", "peptide, modification_info",
            columns={"formula": "peptide", "mass": "calc_neutral_pep_mass"}),
    Dialect("mzTab", "PSH, sequence",
            columns={"formula": "sequence", "modifications": "modifications"}),
    Dialect("mzTab", "SMH, chemical_formula", notation="formula", counts_protons=True,
            has_alternatives=True,
            columns={"formula": "chemical_formula", "name": "chemical_name, description",
                     "adduct": "adduct_ions", "modifications": "modifications"}),
    Dialect("OpenMS", "SumFormula, RetentionTimeRange", notation="formula", rt_unit="s",
            columns={"formula": "SumFormula", "name": "CompoundName", "rt": "RetentionTime"}),
    Dialect("PEAKS", "Peptide, Mass, ppm, PTM", columns={"formula": "Peptide", "mass": "Mass"}),
    # Charge1, Charge2 and so on are flags for its classifier. Further proteins pass the headings.
    Dialect("Percolator", "SpecId, Label, Peptide", has_open_end=True,
            skipped_row="DefaultDirection",
            columns={"formula": "Peptide", "charge": "", "name": "", "mass": "CalcMass"}),
    Dialect("Percolator", "PSMId, peptide, proteinIds", has_open_end=True,
            columns={"formula": "peptide"}),
    # The annotated sequence marks modified residues, and so shows a list that is incomplete.
    Dialect("Proteome Discoverer", "Modifications, Master Protein Accessions", calculated="mh",
            columns={"formula": "Annotated Sequence, Sequence", "plain_sequence": "Sequence",
                     "modifications": "Modifications", "charge": "Charge",
                     "mass": "Theo. MH+ [Da], Theo MHplus in Da, Theo.MH.Da"}),
    # Of each row the precursor is read, and not the fragment.
    Dialect("Spectronaut", "EG.ModifiedSequence, FG.Charge", calculated="mz",
            columns={"formula": "FG.LabeledSequence, EG.ModifiedSequence", "modifications": "",
                     "charge": "FG.Charge", "mass": "FG.PrecMz"}),
    Dialect("TopPIC", "Prsm ID, Proteoform",
            columns={"formula": "Proteoform", "modifications": "", "fixed": "",
                     "name": "Protein accession, Protein name",
                     "mass": "Proteoform mass, Adjusted precursor mass"}),
)
# fmt: on


def dialect_of(header: list[str]) -> Dialect | None:
    """Return the declaration of the program that wrote a header, if it is one of ours."""
    return next((dialect for dialect in _DIALECTS if dialect.wrote(header)), None)
