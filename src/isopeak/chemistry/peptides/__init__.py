"""Modified peptides: their spellings, and the atoms of their modifications."""
