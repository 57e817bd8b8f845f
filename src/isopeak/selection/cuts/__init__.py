"""The fast method: a layer is all peaks between two cuts, counted before it is made."""

# All entry points are declared together, so that they are compiled in one wait.
import isopeak.selection.cuts.batch  # noqa: F401
