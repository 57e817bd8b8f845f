"""Groups that chemists write as if they were elements."""

import re
from functools import cache

from isopeak.chemistry.isotopes.nuclides import plain_formula_atoms

# Each formula, then its names.
_GROUPS = """
CH3 Me; C2H5 Et; C3H7 nPr iPr; C3H5 cPr; C4H9 Bu nBu iBu sBu tBu; C6H11 Cy; C6H5 Ph; C7H7 Bn Tol;
C9H11 Mes; C19H15 Trt; C5H5 Cp; C10H15 Cp·; C2H3O Ac; C7H5O Bz; C5H9O Piv; C5H9O2 Boc; C8H7O2 Cbz;
C15H11O2 Fmoc; C4H5O2 Alloc; CH3O2S Ms; C7H7O2S Ts Tos; CF3O2S Tf; C3H9Si TMS; C6H15Si TBDMS;
C5H7O2 acac; C10H8N2 bpy; C12H8N2 phen; C8H12 cod; C17H14O dba; C26H24P2 dppe
"""
# After these, Ac means acetate as often as acetyl.
_CATIONS = (
    r"(?:(?<![A-Za-z0-9)])H|NH4\)?|Li|Na|K|Rb|Cs|Mg|Ca|Sr|Ba|Mn|Fe|Co|Ni|Cu|Zn|Ag|Cd|Hg|Pb|Pd)"
)
ACETATE_OR_ACETYL = rf"{_CATIONS}\(?(Ac)(?!O)"


@cache
def groups() -> dict[str, dict[str, int]]:
    """Return each group's atoms by its name. Cp* has its asterisk evened to a dot."""
    return {
        name: plain_formula_atoms(formula)
        for formula, *names in map(str.split, _GROUPS.split(";"))
        for name in names
    }


@cache
def group_pattern() -> re.Pattern[str]:
    """Return a pattern that matches the longest group name, with a hyphen (t-Bu) or not."""
    names = sorted(groups(), key=len, reverse=True)
    return re.compile("|".join(re.sub(r"\A([a-z])(?=[A-Z])", r"\1-?", name) for name in names))
