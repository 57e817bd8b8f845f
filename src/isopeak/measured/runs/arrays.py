"""Decoding a binary array. Its size is checked on the way, as it could unpack to any size."""

import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isopeak.measured.runs import numpress
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import MOST_POINTS

if TYPE_CHECKING:
    import deflate
    import pybase64
else:
    deflate = Deferred("deflate")
    pybase64 = Deferred("pybase64")

_MOST_BYTES = 16 * MOST_POINTS  # mzXML packs m/z and intensity together.
_LIKELY_RATIOS = (4, 32)  # Of the unpacked size to the packed.


class Encoding(NamedTuple):
    """The steps that undo a compression. Either may be left out."""

    unpack: Callable[[bytes], bytes] | None = None
    numbers: Callable[[bytes, str], Any] | None = None  # From the bytes and their NumPy type.


def decoded(
    text: str | bytes | None, number_type: str, encoding: Encoding, per_point: int = 1
) -> Any:
    """Return the numbers in an array's base64 text, as a new array of floats."""
    data = pybase64.b64decode(text or b"")
    if data and encoding.unpack:
        data = encoding.unpack(data)
    if not data:
        return np.empty(0)
    _refuse_above(len(data), _MOST_BYTES)
    values = (encoding.numbers or np.frombuffer)(data, number_type)
    _refuse_above(len(values), per_point * MOST_POINTS)
    return values.astype(float)


def _refuse_above(size: int, most: int) -> None:
    if size > most:
        raise ValueError(f"A spectrum has at most {MOST_POINTS:,} points.")


def unpack_zlib(data: bytes) -> bytes:
    """Unpack with libdeflate, which needs a size to start with. zlib tells what is wrong."""
    for ratio in _LIKELY_RATIOS:
        try:
            return bytes(deflate.zlib_decompress(data, min(ratio * len(data), _MOST_BYTES)))
        except deflate.DeflateError:
            continue
    unpacker = zlib.decompressobj()
    unpacked = unpacker.decompress(data, _MOST_BYTES + 1)
    if not unpacker.eof and len(unpacked) <= _MOST_BYTES:
        raise ValueError("a compressed array is cut short")
    return unpacked


def _unpack_zstd(data: bytes) -> bytes:
    arrow = require("pyarrow", "tables", "An mzML file with zstd compression")
    stream = arrow.CompressedInputStream(arrow.BufferReader(data), "zstd")
    blocks = []
    size = 0
    try:
        while size <= _MOST_BYTES and (block := stream.read(1 << 18)):
            blocks.append(block)
            size += len(block)
    except OSError as error:
        raise ValueError(str(error)) from None
    return b"".join(blocks)


def _unshuffled(data: bytes, number_type: str) -> Any:
    """Return numbers whose first bytes were stored first, then their second bytes, and so on."""
    planes = np.frombuffer(data, np.uint8).reshape(np.dtype(number_type).itemsize, -1)
    return np.frombuffer(planes.T.tobytes(), number_type)


def _from_dictionary(data: bytes, number_type: str) -> Any:
    """Return numbers that are stored as the distinct values, and then each one's place in those."""
    places_start, distinct = np.frombuffer(data[:16], "<u8").tolist()
    values = _unshuffled(data[16:places_start], number_type)
    if len(values) != distinct:
        raise ValueError("an array's dictionary is damaged")
    width = next(width for width in (1, 2, 4, 8) if distinct <= 256**width)
    return values[_unshuffled(data[places_start:], f"<u{width}")]


def _from_deltas(data: bytes, number_type: str) -> Any:
    """Undo delta prediction. It goes one by one, to round just as the writer did."""
    values = np.frombuffer(data, number_type).copy()
    for i in range(2, len(values)):
        values[i] = values[i] + values[i - 1] - values[0]
    return values


def _from_linear_prediction(data: bytes, number_type: str) -> Any:
    values = np.frombuffer(data, number_type).copy()
    for i in range(2, len(values)):
        values[i] = values[i] + 2 * values[i - 1] - values[i - 2] - values[1]
    return values


def _numpress(decode: Callable[[bytes], Any]) -> Callable[[bytes, str], Any]:
    return lambda data, _: decode(data)


_LINEAR = _numpress(numpress.decode_linear)
_INTEGERS = _numpress(numpress.decode_positive_integers)
_LOGS = _numpress(numpress.decode_short_logs)

# The kinds of compression in the PSI-MS vocabulary, by accession.
COMPRESSIONS = {
    "MS:1000576": Encoding(),
    "MS:1000574": Encoding(unpack_zlib),
    "MS:1002312": Encoding(None, _LINEAR),
    "MS:1002313": Encoding(None, _INTEGERS),
    "MS:1002314": Encoding(None, _LOGS),
    "MS:1002746": Encoding(unpack_zlib, _LINEAR),
    "MS:1002747": Encoding(unpack_zlib, _INTEGERS),
    "MS:1002748": Encoding(unpack_zlib, _LOGS),
    "MS:1003088": Encoding(unpack_zlib),  # The numbers were rounded, which needs no undoing.
    "MS:1003089": Encoding(unpack_zlib, _from_deltas),
    "MS:1003090": Encoding(unpack_zlib, _from_linear_prediction),
    "MS:1003780": Encoding(_unpack_zstd),
    "MS:1003781": Encoding(_unpack_zstd, _unshuffled),
    "MS:1003782": Encoding(_unpack_zstd, _from_dictionary),
    "MS:1003783": Encoding(_unpack_zstd, _LINEAR),
    "MS:1003784": Encoding(_unpack_zstd, _INTEGERS),
    "MS:1003785": Encoding(_unpack_zstd, _LOGS),
}
