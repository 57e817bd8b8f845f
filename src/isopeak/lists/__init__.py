"""Lists of molecules: reading them, and writing their patterns."""
