"""Decoding the three kinds of MS-Numpress, after Teleman and others.

The reference library ends the whole process on a damaged array, so it cannot serve here.
"""

import numpy as np

from isopeak.runtime.kernel import Floats, Ints, entry_point, kernel

_DAMAGED = -1


def decode_linear(data: bytes) -> Floats:
    """Decode fixed-point numbers, each stored as its distance from the line of the last two."""
    if len(data) in (8, 12, 16):
        firsts, residuals = np.frombuffer(data[8:], "<u4").astype(np.int64), np.empty(0, np.int64)
    elif len(data) > 16:
        firsts = np.frombuffer(data[8:16], "<u4").astype(np.int64)
        residuals = _packed_integers(data[16:]).astype(np.int32)
    else:
        raise ValueError("an array in MS-Numpress is cut short")
    steps = np.concatenate([np.diff(firsts), residuals]).cumsum()
    values: Floats = np.concatenate([firsts[:1], steps]).cumsum() / _fixed_point(data)
    return values


def decode_positive_integers(data: bytes) -> Floats:
    return _packed_integers(data).astype(float)


def decode_short_logs(data: bytes) -> Floats:
    values: Floats = np.expm1(np.frombuffer(data[8:], "<u2") / _fixed_point(data))
    return values


def _fixed_point(data: bytes) -> float:
    return float(np.frombuffer(data[:8], ">f8").item())


def _packed_integers(data: bytes) -> Ints:
    values = np.empty(2 * len(data), np.int64)
    size = _unpack(data, values)
    if size == _DAMAGED:
        raise ValueError("an array in MS-Numpress is cut short")
    return values[:size]


@kernel
def _nibble(data: bytes, place: int) -> int:
    return (int(data[place // 2]) >> (4 - 4 * (place % 2))) & 0xF


@entry_point
def _unpack(data: bytes, out: Ints) -> int:
    """Read unsigned 32-bit numbers, and return how many there are.

    Each starts with a half-byte that counts its leading zero half-bytes, or above 8 its leading
    full ones. The others follow, the least first.
    """
    size = place = 0
    while place < 2 * len(data):
        head = _nibble(data, place)
        place += 1
        if head == 0 and place == 2 * len(data):  # It only fills the last byte.
            break
        stored = 8 - (head if head <= 8 else head - 8)
        if place + stored > 2 * len(data):
            return _DAMAGED
        value = 0 if head <= 8 else (0xFFFFFFFF << (4 * stored)) & 0xFFFFFFFF
        for digit in range(stored):
            value |= _nibble(data, place + digit) << (4 * digit)
        place += stored
        out[size] = value
        size += 1
    return size
