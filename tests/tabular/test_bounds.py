import pytest

from isopeak.tabular.bounds import BoundedLines, SizeLimit

LIMIT = SizeLimit("A part", lines=3, characters=1000)


def read_in_parts(*parts):
    """Read parts of lines, given by their lengths. Return the lines' lengths."""
    lines = BoundedLines(("x" * length for part in parts for length in part), LIMIT)
    reader = iter(lines)
    lengths = []
    for part in parts:
        lengths += [len(next(reader)) for _ in part]
        lines.start_next_part()
    return lengths


def test_each_part_may_reach_both_limits():
    assert read_in_parts([1, 2, 997], [500, 499, 1], [1000]) == [1, 2, 997, 500, 499, 1, 1000]


@pytest.mark.parametrize(
    ("parts", "line"),
    [([[1, 1, 1, 1]], 1), ([[1000, 1]], 1), ([[1, 1], [1, 1, 1, 1]], 3), ([[5], [1001]], 2)],
)
def test_a_part_past_a_limit_is_refused_by_its_first_line(parts, line):
    with pytest.raises(ValueError, match=f"A part .* 3 lines and 1,000 char.* from line {line} "):
        read_in_parts(*parts)
