"""The grammar of ProForma 2.1, with the spellings that search engines use in its place.

Every character is read, or is the place of an error. What the tags mean is left to others.
"""

import re
from typing import NamedTuple

from isopeak.errors import FormulaError

ADVICE = "Name modifications in square brackets, as in [Acetyl]-PEM[Oxidation]K-[Amidated]."
SIDE_CHAIN, N_TERMINUS, C_TERMINUS, ANYWHERE = range(4)

_CLOSING = {"[": "]", "{": "}", "(": ")"}
_LINK = r"#([A-Za-z0-9]+)(?:\([0-9.eE+-]+\))?(?=\||\Z)"  # #g1, or with a score: #g1(0.9)
_OPEN_REMARK = r"(?i)info:[^|]*\Z"  # A # within it is only text.
_NEXT_PEPTIDE = r"\+[A-Z(\[{<]"  # As in PEPTIDE+ELVIS.
_REPEAT = r"\^([0-9]{1,9})"
_C_MARK = r"c(?=\[[0-9])|(?<=[A-Z\]])c(?=\[-[0-9.]+\](?:/|\Z))"  # As in c[17] or Kc[-0.98].
# As in n[43] or n[+42.01]A. But n[+0.98] is a deamidated asparagine.
_N_MARK = r"n(?=\[[0-9])|n(?=\[(?!\+0?\.98|\+1\])[+-][0-9.]+\][A-Z])"
_RESIDUE = rf"(?!{_C_MARK})[A-Za-z]"
_TARGET = r"[A-Z]|(?i:[NC]-term)(?::[A-Z])?"  # M, N-term or N-term:Q
# ProForma has a hyphen there. Other programs write c[17] or .[Amidated].
_BEFORE_C_TERMINUS = rf"-|{_C_MARK}|\.(?=[(\[])"
_BEFORE_N_TERMINUS = rf"{_N_MARK}|\.(?=[(\[])"  # Or a dot, as in .[Acetyl].
_MAXQUANT_NAMES = {"ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated"}
_MAXQUANT_NAMES |= {"gl": "GG", "me": "Methyl"}
_IN_CAPITALS = {"OX": "Oxidation", "CAM": "Carbamidomethyl", "GG": "GG"}
# As in TMT6plex-PEPTIDE. A name has a digit or two cases, which a peptide has not.
_NAME_AT_THE_N_TERMINUS = r"(?=[A-Za-z]*[0-9]|[A-Z]+[a-z]{3}|[a-z][A-Z]{3})([A-Za-z]\w+)-(?=[A-Z])"
_MODIFICATION_IN_PARENTHESES = (  # As in M(ox) or M(Oxidation (M)).
    r"\("
    r"(?![?>])"  # Not unordered residues, (?DQ), or a name, (>heavy chain).
    rf"(?:(?=(?:{'|'.join(_IN_CAPITALS)})\))|(?![A-Z]*+[\[()]))"  # Not (ST) or (S[Phospho]T).
    r"(?![A-Za-z]*+\)\[)"  # Not a range with its tag, (st)[Phospho].
)


class Tag(NamedTuple):
    """What stands in a pair of brackets, and where in the text it starts."""

    text: str
    at: int
    link: str = ""  # The label after "#", by which several tags are one modification.
    times: int = 1


class Placed(NamedTuple):
    tag: Tag
    where: int  # SIDE_CHAIN, N_TERMINUS, C_TERMINUS or ANYWHERE.
    start: int = 0  # For a side chain: the residues that it may be on.
    stop: int = 0


class Chain(NamedTuple):
    residues: list[int]  # Their places in the text.
    tags: list[Placed]


class Peptidoform(NamedTuple):
    isotopes: list[Tag]  # Labels of the whole molecule, as in <13C>.
    fixed: list[tuple[Tag, list[str]]]  # Each with its targets.
    chains: list[Chain]
    charge: int | None
    carriers: Tag | None  # Of the charge, as in /[Na:z+1].


def parse_proforma(text: str) -> Peptidoform:
    return _Reader(text).whole()


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0

    def whole(self) -> Peptidoform:
        """Read all of the text: global labels and modifications, the chains, then the charge."""
        self._skip_name(">>>")
        isotopes = []
        fixed = []
        while self._take("<"):
            if self.text.startswith("[", self.at):
                fixed.append(self._fixed_modification())
            else:
                label = self._expect(r"(\w+)>", "Expected a label such as <13C>, or <[Name]@C>.")
                isotopes.append(Tag(label[1], label.start()))
        self._skip_name(">>")
        chains = [self._chain()]
        while self._take("//"):
            chains.append(self._chain())
        charge, carriers = self._charge() if self._take("/") else (None, None)
        if self._sees(_NEXT_PEPTIDE):
            raise self._error("This joins several peptides.", "Give one at a time.")
        if self._sees(r"\."):
            raise self._error(
                "Dots may set off the neighbouring residues.",
                "Give one at each end, as in K.PEPTIDE.R, or none.",
            )
        if self.at < len(self.text):
            raise self._error(f"{self.text[self.at]!r} cannot stand here in ProForma.")
        return Peptidoform(isotopes, fixed, chains, charge, carriers)

    def _error(self, cause: str, advice: str = ADVICE, at: int | None = None) -> FormulaError:
        return FormulaError(cause, self.text, self.at if at is None else at, advice)

    def _sees(self, pattern: str) -> bool:
        """Return whether the pattern comes next, without moving past it."""
        return bool(re.compile(pattern).match(self.text, self.at))

    def _take(self, pattern: str) -> re.Match[str] | None:
        """Move past the pattern if it comes next, and return its match."""
        if found := re.compile(pattern).match(self.text, self.at):
            self.at = found.end()
        return found

    def _expect(self, pattern: str, cause: str) -> re.Match[str]:
        if found := self._take(pattern):
            return found
        raise self._error(cause)

    def _enclosed(self) -> str:
        """Read from the bracket here to its partner, and return what is between them."""
        start = self.at
        opening = self.text[start]
        pair = re.escape(opening + _CLOSING[opening])
        depth = 0
        for bracket in re.compile(f"[{pair}]").finditer(self.text, start):
            depth += 1 if bracket[0] == opening else -1
            if depth == 0:
                self.at = bracket.end()
                return self.text[start + 1 : bracket.start()]
        raise self._error("This bracket is never closed.")

    def _skip_name(self, marker: str) -> None:
        """Pass over a name such as (>heavy chain). More arrows name a larger whole."""
        if self._sees(rf"\({marker}[^>]"):
            self._enclosed()

    def _tag(self, may_link: bool = True) -> Tag:
        """Read the brackets that open here. `may_link` allows a label such as #g1 within them."""
        opened = self.at
        at = opened + 1
        text = self._enclosed()
        if self.text[opened] == "(":
            text = (_MAXQUANT_NAMES | _IN_CAPITALS).get(text, text)
        if not text.strip():
            raise self._error("These brackets are empty.", at=opened)
        link = re.search(_LINK, text)
        if not link or re.search(_OPEN_REMARK, text[: link.start()]):
            return Tag(text, at)
        if not may_link:
            cause = "Only a modification with a place can have a label."
            raise self._error(cause, "", at + link.start())
        unlinked = text[: link.start()] + text[link.end() :]
        label = link[1].upper()
        if unlinked.lower() == "disulfide" and label.startswith("XL"):
            unlinked = "X:Disulfide"  # Only a label shows that two cysteines share the one bond.
        return Tag(unlinked.strip("|"), at, label)

    def _repeated(self, tag: Tag) -> Tag:
        """Return the tag with any count that follows it, as in [Phospho]^2."""
        times = self._take(_REPEAT)
        return tag._replace(times=int(times[1])) if times else tag

    def _tags(self, may_repeat: bool = True) -> list[Tag]:
        """Read all the tags that come next. `may_repeat` allows a count such as ^2 after each."""
        tags = []
        while self._sees(rf"\[|{_MODIFICATION_IN_PARENTHESES}"):
            tag = self._tag()
            tags.append(self._repeated(tag) if may_repeat else tag)
        return tags

    def _fixed_modification(self) -> tuple[Tag, list[str]]:
        """Read the rest of <[Oxidation]@M,W>, and return the tag and its targets."""
        tag = self._tag(may_link=False)
        cause = "A fixed modification needs @ and its targets: capital letters, N-term or C-term."
        targets = self._expect(rf"@( *(?:{_TARGET})(?: *, *(?:{_TARGET}))* *)>", cause)
        return tag, targets[1].upper().replace(" ", "").split(",")

    def _chain(self) -> Chain:
        """Read one chain of residues, with its modifications and those of its termini."""
        self._skip_name(">")
        chain = Chain(residues=[], tags=[])
        in_underscores = bool(self._take("_"))  # MaxQuant writes _PEPTIDE_.
        self._before_the_residues(chain)
        while self._residue(chain, in_underscores) or self._range(chain):
            pass
        if not chain.residues:
            raise self._error("Expected a residue here.")
        if in_underscores:
            self._expect("_", "Expected a residue, or the closing underscore.")
        if self._take(_BEFORE_C_TERMINUS) or in_underscores:
            tags = self._tags()
            if not tags and not in_underscores:
                raise self._error("Expected the C-terminus's modification here.")
            chain.tags.extend(Placed(tag, C_TERMINUS) for tag in tags)
        return chain

    def _before_the_residues(self, chain: Chain) -> None:
        """Read labile modifications, those of unknown place, and those of the N-terminus."""
        if name := self._take(_NAME_AT_THE_N_TERMINUS):
            chain.tags.append(Placed(Tag(name[1], name.start()), N_TERMINUS))
            return
        while True:
            if self._sees(r"\{"):
                labile = self._repeated(self._tag(may_link=False))
                chain.tags.append(Placed(labile, ANYWHERE))
                continue
            self._take(_BEFORE_N_TERMINUS)
            tags = self._tags()
            where = ANYWHERE if tags and self._take(r"\?") else N_TERMINUS
            chain.tags.extend(Placed(tag, where) for tag in tags)
            if where == N_TERMINUS:
                if tags:
                    self._take("-")  # Other programs leave it out.
                return

    def _residue(self, chain: Chain, in_underscores: bool = False) -> bool:
        """Read a residue and its tags into the chain, and return whether there was one."""
        start = self.at
        place = len(chain.residues)
        # Between underscores, MaxQuant writes pS for a phosphorylated serine.
        tags = [Tag("Phospho", start)] if in_underscores and self._take("p(?=[STY])") else []
        if not self._take(_RESIDUE):
            return False
        chain.residues.append(self.at - 1)
        chain.tags.extend(Placed(tag, SIDE_CHAIN, place, place + 1) for tag in tags + self._tags())
        return True

    def _range(self, chain: Chain) -> bool:
        """Read a range such as (ST)[Phospho] or (?DQ), and return whether there was one."""
        opened = self.at
        start = len(chain.residues)
        if not self._take(r"\("):
            return False
        is_unordered = bool(self._take(r"\?"))
        while self._residue(chain) or (not is_unordered and self._lone_residue(chain)):
            pass
        if start == len(chain.residues) or not self._take(r"\)"):
            raise self._error("A range holds one or more residues, and no other range.")
        tags = self._tags(may_repeat=False)
        if not tags and not is_unordered:
            cause = "In ProForma, capitals in parentheses are residues, not a modification."
            raise self._error(cause, at=opened)
        chain.tags.extend(Placed(tag, SIDE_CHAIN, start, len(chain.residues)) for tag in tags)
        return True

    def _lone_residue(self, chain: Chain) -> bool:
        """Read one in brackets of its own, as TopPIC writes within a range: (M(C)[Name]L)[+16]."""
        return self._sees(r"\([A-Z]\)\[") and self._range(chain)

    def _charge(self) -> tuple[int | None, Tag | None]:
        """Read the number and the carriers after a slash. One of them may be missing."""
        number = self._take(r"[+-]?[0-9]{1,9}")
        carriers = None
        if self.text.startswith("[", self.at):
            carriers = self._tag(may_link=False)
        elif not number:
            raise self._error("Expected a charge, as in /2 or /[Na:z+1].", "")
        charge = int(number[0]) if number else None
        return charge, carriers
