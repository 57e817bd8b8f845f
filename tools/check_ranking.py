"""Hold the score to its lead over the likelihood. Reads the ranking script's report."""

import ast
import sys

print(report := sys.stdin.read().strip())
tops = ast.literal_eval(report[report.index("{") :])
first, *later = (a - b for a, b in zip(tops["isopeak"], tops["likelihood"], strict=True))
if first < 5 or min(later) <= 0:
    sys.exit("The score must lead by 5 points at top 1, and lead at top 3 and top 10.")
