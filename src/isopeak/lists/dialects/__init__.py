"""What other programs call their columns, where the usual headings do not tell."""
