"""What to type at the command line, for each remedy that the library can suggest."""

from isopeak.messages import Remedy, Wording

COMMAND_WORDING: Wording = {
    Remedy.CHOOSE_COLUMN: "Choose with --{role}-column.",
    Remedy.NAME_COLUMN: "Give the table a header, and name the column with --{role}-column.",
    Remedy.IGNORE_ADDUCT_COLUMN: "If it has them already, give --adduct-column ''.",
    Remedy.CHOOSE_SHEET: "Choose one with --sheet.",
    Remedy.SET_ENCODING: "--encoding sets another.",
    Remedy.READ_AS_SMILES: "For that, give --smiles.",
    Remedy.READ_AS_PEPTIDE: "For that, give --peptide.",
    Remedy.SAY_WHICH_SEQUENCE: "Give --dna, --rna or --peptide.",
    Remedy.GIVE_ADDUCT: "Give --adduct or --adduct-column.",
    Remedy.GIVE_PROTONS: 'For those, use --adduct "{adduct}".',
    Remedy.COUNT_PROTONS: "If a charge counts protons, give --protons.",
    Remedy.SKIP_MASS_CHECK: "--no-mass-check reads it all the same.",
    Remedy.GIVE_RT_UNIT: "Give --rt-unit s or min.",
    Remedy.GIVE_RESOLUTION: "Give --resolution.",
    Remedy.GIVE_REFERENCE_MZ: "Give --reference-mz.",
    Remedy.CHOOSE_SCAN: (
        'Choose one with --scan, by its number, its title, or its place as in "#{place}".'
    ),
    Remedy.LEAVE_OUT_SCAN: "Leave out --scan.",
    Remedy.TAKE_ANY_SCAN: "--scan takes any scan.",
    Remedy.WIDEN_SEARCH: "Check --adduct, or widen --elements or --ppm.",
    Remedy.GIVE_TRACER: "Give one, as in --tracer 13C.",
    Remedy.DEFINE_GROUP: "Write it out, or give it as --group {name}=FORMULA.",
    Remedy.GIVE_FIXED: "If the search had a fixed modification, give it as in --fixed {example}.",
    Remedy.GIVE_FORMULAS: "Give a file of them with --formulas.",
    Remedy.LIMIT_POSITIONS: "Give --positions.",
    Remedy.SET_FOR_WHOLE_TABLE: "--{setting} sets that, for the whole table.",
}
