"""From a file of molecules to a file of their patterns."""
