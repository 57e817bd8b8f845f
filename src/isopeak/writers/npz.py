"""Tables as NumPy's npz: a zip archive with one array for each column."""

import zipfile
from typing import BinaryIO

import numpy as np

from isopeak.writers.spool import whole_columns
from isopeak.writers.tables import Table


def write_npz(table: Table, file: BinaryIO) -> None:
    """Write each column part by part, as `np.savez` would need all of it in memory."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, column in whole_columns(table):
            header = {"descr": column.dtype.str, "fortran_order": False, "shape": (column.length,)}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                for part in column.parts():
                    member.write(part.astype(column.dtype, copy=False).tobytes())
