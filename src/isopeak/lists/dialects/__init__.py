"""What other programs call their columns, in one small declaration for each."""
