"""What to do on the page, for each remedy that the library can suggest."""

from isopeak.messages import Remedy, Wording

ROLE_NAMES = {"formula": "formula or sequence", "rt": "retention time"}
PAGE_WORDING: Wording = {
    Remedy.CHOOSE_COLUMN: "Choose one from the menu.",
    Remedy.NAME_COLUMN: "Choose it from the menu, or give the table a header.",
    Remedy.IGNORE_ADDUCT_COLUMN: "If it has them already, remove the column of adducts.",
    Remedy.CHOOSE_SHEET: "Choose one from the menu.",
    Remedy.SET_ENCODING: "If names look wrong, save it as UTF-8.",
    Remedy.READ_AS_SMILES: "For that, choose the kind “SMILES”.",
    Remedy.READ_AS_PEPTIDE: "For that, choose the kind “Peptide”.",
    Remedy.SAY_WHICH_SEQUENCE: "Choose the kind “DNA”, “RNA” or “Peptide”.",
    Remedy.GIVE_ADDUCT: "Give the adduct.",
    Remedy.GIVE_PROTONS: "For those, give the adduct {adduct}.",
    Remedy.COUNT_PROTONS: "If a charge counts protons, give the adduct.",
    Remedy.SKIP_MASS_CHECK: "",
    Remedy.GIVE_RT_UNIT: "Choose their unit.",
    Remedy.GIVE_RESOLUTION: "Give the resolution.",
    Remedy.GIVE_REFERENCE_MZ: "Give that m/z.",
    Remedy.CHOOSE_SCAN: "Export the scan that you mean.",
    Remedy.LEAVE_OUT_SCAN: "",
    Remedy.TAKE_ANY_SCAN: "Check the adduct's sign, or export the scan that you mean.",
    Remedy.WIDEN_SEARCH: "Check the adduct, or widen the elements or the tolerance.",
    Remedy.GIVE_TRACER: "Give the tracer, such as 13C.",
    Remedy.DEFINE_GROUP: "If it is one, write it out in atoms.",
    Remedy.GIVE_FIXED: "If the search had a fixed modification, write it into the sequences.",
    Remedy.GIVE_FORMULAS: "Add a file or a column of them.",
    Remedy.LIMIT_POSITIONS: "Limit the positions that can be labelled.",
    Remedy.SET_FOR_WHOLE_TABLE: "The field for the {setting} sets that, for the whole table.",
}
