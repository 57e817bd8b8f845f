"""The grammar of ProForma 2.1, with the spellings that search engines use in its place.

Every character is read, or is the place of an error. What the tags mean is left to others.
"""

import re
from typing import NamedTuple

from isopeak.errors import FormulaError

ADVICE = "Name modifications in square brackets, as in [Acetyl]-PEM[Oxidation]K-[Amidated]."
SIDE_CHAIN, N_TERMINUS, C_TERMINUS, ANYWHERE = range(4)

_CLOSING = {"[": "]", "{": "}", "(": ")"}
_LINK = r"#([A-Za-z0-9]+)(?:\([0-9.eE+-]+\))?(?=\||\Z)"
_TARGET = r"[A-Z]|(?i:[NC]-term)(?::[A-Z])?"
_MAXQUANT = {"ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated"}
_MAXQUANT |= {"gl": "GG", "me": "Methyl"}
# Parentheses that hold more than residues, and are no name or range.
_MODIFICATION_IN_PARENTHESES = r"\((?![?>])(?![A-Z]*+[\[()])(?![A-Za-z]*+\)\[)"


class Tag(NamedTuple):
    text: str
    at: int
    link: str = ""  # The label after "#", by which several tags are one modification.
    times: int = 1


class Placed(NamedTuple):
    tag: Tag
    where: int
    start: int = 0  # For a side chain: the residues that it may be on.
    stop: int = 0


class Chain(NamedTuple):
    residues: list[int]  # Their places in the text.
    tags: list[Placed]


class Peptidoform(NamedTuple):
    isotopes: list[Tag]
    fixed: list[tuple[Tag, list[str]]]  # Each with its targets.
    chains: list[Chain]
    charge: int | None
    carriers: Tag | None


def parse_proforma(text: str) -> Peptidoform:
    return _Reader(text).whole()


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0

    def whole(self) -> Peptidoform:
        self._skip_name(3)
        isotopes, fixed = [], []
        while self._take("<"):
            if self.text.startswith("[", self.at):
                fixed.append(self._fixed())
            else:
                label = self._expect(r"(\w+)>", "Expected a label such as <13C>, or <[Name]@C>.")
                isotopes.append(Tag(label[1], label.start()))
        self._skip_name(2)
        chains = [self._chain()]
        while self._take("//"):
            chains.append(self._chain())
        charge, carriers = self._charge() if self._take("/") else (None, None)
        if self._take(r"(?=\+[A-Z(\[{<])"):
            raise self._error("This joins several peptides.", "Give one at a time.")
        if self._take(r"(?=\.)"):
            raise self._error("Dots may set off the neighbouring residues.", "Leave those out.")
        if self.at < len(self.text):
            raise self._error(f"{self.text[self.at]!r} cannot stand here in ProForma.")
        return Peptidoform(isotopes, fixed, chains, charge, carriers)

    def _error(self, cause: str, advice: str = ADVICE, at: int | None = None) -> FormulaError:
        return FormulaError(cause, self.text, self.at if at is None else at, advice)

    def _take(self, pattern: str) -> re.Match[str] | None:
        if found := re.compile(pattern).match(self.text, self.at):
            self.at = found.end()
        return found

    def _expect(self, pattern: str, cause: str) -> re.Match[str]:
        if found := self._take(pattern):
            return found
        raise self._error(cause)

    def _enclosed(self) -> str:
        """From the bracket here to its partner."""
        start, depth = self.at, 0
        pair = re.escape(self.text[start] + _CLOSING[self.text[start]])
        for bracket in re.compile(f"[{pair}]").finditer(self.text, start):
            if not (depth := depth + (-1 if bracket[0] in ")]}" else 1)):
                self.at = bracket.end()
                return self.text[start + 1 : bracket.start()]
        raise self._error("This bracket is never closed.")

    def _skip_name(self, level: int) -> None:
        if self._take(rf"(?=\({'>' * level}[^>])"):
            self._enclosed()

    def _tag(self, may_link: bool = True) -> Tag:
        at, text = self.at + 1, self._enclosed()
        if self.text[at - 1] == "(":
            text = _MAXQUANT.get(text, text)
        if not text.strip():
            raise self._error("These brackets are empty.", at=at - 1)
        if not (link := re.search(_LINK, text)) or re.search(
            r"(?i)info:[^|]*\Z", text[: link.start()]
        ):
            return Tag(text, at)
        if not may_link:
            raise self._error(
                "Only a modification with a place can have a label.", "", at + link.start()
            )
        return Tag((text[: link.start()] + text[link.end() :]).strip("|"), at, link[1].upper())

    def _tags(self, may_repeat: bool = True) -> list[Tag]:
        tags = []
        while self._take(rf"(?=\[|{_MODIFICATION_IN_PARENTHESES})"):
            tag = self._tag()
            times = self._take(r"\^([0-9]{1,9})") if may_repeat else None
            tags.append(tag._replace(times=int(times[1])) if times else tag)
        return tags

    def _fixed(self) -> tuple[Tag, list[str]]:
        tag = self._tag(may_link=False)
        cause = "A fixed modification needs @ and its targets: capital letters, N-term or C-term."
        targets = self._expect(rf"@( *(?:{_TARGET})(?: *, *(?:{_TARGET}))* *)>", cause)
        return tag, targets[1].upper().replace(" ", "").split(",")

    def _chain(self) -> Chain:
        self._skip_name(1)
        chain, is_fenced = Chain([], []), bool(self._take("_"))
        self._before_the_residues(chain)
        while self._residue(chain, is_fenced) or self._range(chain):
            pass
        if not chain.residues:
            raise self._error("Expected a residue here.")
        if is_fenced:
            self._expect("_", "Expected a residue, or the closing underscore.")
        if self._take(r"-|c(?=\[[0-9])|\.(?=[(\[])") or is_fenced:
            if not (tags := self._tags()) and not is_fenced:
                raise self._error("Expected the C-terminus's modification here.")
            chain.tags.extend(Placed(tag, C_TERMINUS) for tag in tags)
        return chain

    def _before_the_residues(self, chain: Chain) -> None:
        """Other programs leave out the hyphen after the N-terminus, or put "n" or a dot before."""
        while True:
            if self._take(r"(?=\{)"):
                tag, times = self._tag(may_link=False), self._take(r"\^([0-9]{1,9})")
                chain.tags.append(
                    Placed(tag._replace(times=int(times[1]) if times else 1), ANYWHERE)
                )
                continue
            self._take(r"n(?=\[[0-9])|\.(?=[(\[])")
            tags = self._tags()
            where = ANYWHERE if tags and self._take(r"\?") else N_TERMINUS
            chain.tags.extend(Placed(tag, where) for tag in tags)
            if where == N_TERMINUS:
                self._take("-" if tags else "")
                return

    def _residue(self, chain: Chain, is_fenced: bool = False) -> bool:
        """Between underscores, MaxQuant writes pS for a phosphorylated serine."""
        start, place = self.at, len(chain.residues)
        tags = [Tag("Phospho", start)] if is_fenced and self._take("p(?=[STY])") else []
        if not self._take(r"(?!c\[[0-9])[A-Za-z]"):
            return False
        chain.residues.append(self.at - 1)
        chain.tags.extend(Placed(tag, SIDE_CHAIN, place, place + 1) for tag in tags + self._tags())
        return True

    def _range(self, chain: Chain) -> bool:
        opened, start = self.at, len(chain.residues)
        if not (kind := self._take(r"\((\??)")):
            return False
        while self._residue(chain):
            pass
        if start == len(chain.residues) or not self._take(r"\)"):
            raise self._error("A range holds one or more residues, and no other range.")
        tags = self._tags(may_repeat=False)
        if not tags and not kind[1]:
            cause = "In ProForma, capitals in parentheses are residues, not a modification."
            raise self._error(cause, at=opened)
        chain.tags.extend(Placed(tag, SIDE_CHAIN, start, len(chain.residues)) for tag in tags)
        return True

    def _charge(self) -> tuple[int | None, Tag | None]:
        number, carriers = self._take(r"[+-]?[0-9]{1,9}"), None
        if self.text.startswith("[", self.at):
            carriers = self._tag(may_link=False)
        elif not number:
            raise self._error("Expected a charge, as in /2 or /[Na:z+1].", "")
        return int(number[0]) if number else None, carriers
