"""The formats of whole runs, and the encodings of their arrays."""
