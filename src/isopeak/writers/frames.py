"""A table as a pandas data frame."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from isopeak.runtime.extras import require
from isopeak.writers.tables import Chunk, in_slices, joined

if TYPE_CHECKING:
    import pandas

_ROWS_AT_ONCE = 1 << 20


def data_frame(chunks: Iterable[Chunk]) -> "pandas.DataFrame":
    columns = joined(list(in_slices(chunks, _ROWS_AT_ONCE)))
    frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(columns)
    return frame
