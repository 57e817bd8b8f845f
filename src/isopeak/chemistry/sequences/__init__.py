"""The atoms of peptides, oligonucleotides and glycans."""
