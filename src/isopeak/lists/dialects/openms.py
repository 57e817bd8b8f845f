"""The lists of OpenMS's FeatureFinderMetaboIdent."""

from isopeak.lists.dialects.dialect import Dialect

OPENMS = Dialect(
    "OpenMS",
    signature=("SumFormula", "RetentionTimeRange"),
    columns={"formula": ("SumFormula",), "name": ("CompoundName",), "rt": ("RetentionTime",)},
    notation="formula",
    rt_unit="s",
)
