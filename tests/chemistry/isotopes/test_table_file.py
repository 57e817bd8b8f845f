import pytest

import isopeak
from isopeak import IsotopeTable

TOY = IsotopeTable.named("nist").replace({"C": {12: 0.75, 13: 0.25}})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(
    "text",
    [
        "element , isotope , mass , abundance\nC,12,12.0,0.75\nC,13,13.00335483507,0.25\n",
        "My table\r\n\r\nIsotope;Abundance (%)\r\n12C;75,0\r\n\r\n13C;25,0\r\n",
        "Symbol  Mass  Abundance\nC  12  75%\nC  13.00335483507  25%",
        '"","element","isotope","abundance"\n1,"C","12C",.75\n2,"C","13C",.25\n3,"[13]C","13C",1\n',
    ],
)
def test_a_table_is_read_as_saved(text, encoding, tmp_path):
    (tmp_path / "table").write_bytes(text.encode(encoding))
    assert IsotopeTable.read(tmp_path / "table") == TOY


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("C,12,12,0.7\nC,13,13,0.2", "C sum to 0.9, not 1"),
        ("C,12,12,1\nF,19,19,100", "C sum to 1, not 100"),
        ("C,12,12,1.1\nC,13,13,-0.1", "line 3: The abundance"),
        ("C,12,12,0.5\nC,12,12,0.5", "line 3: 12C is listed twice"),
        ("C,12,13.003,1", "line 2: 13.003 cannot be"),
        ("C,12,12,0,1", "line 2: It has more cells"),
        ("Xx,12,12,1", "no element"),
        ("", "no isotopes"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(rows, words, tmp_path):
    (tmp_path / "table").write_text(f"element,isotope,mass,abundance\n{rows}")
    with pytest.raises(ValueError, match=words):
        IsotopeTable.read(tmp_path / "table")


def test_a_tables_own_masses_are_used(tmp_path):
    (tmp_path / "table").write_text("isotope,mass,abundance\n12C,12.25,1\n")
    assert isopeak.pattern("C2[12C]", isotopes=IsotopeTable.read(tmp_path / "table"), k=2).mass == [
        36.75
    ]
