"""The tallest peaks within a range of mass. `docs/algorithm.md` says why they are exact."""
