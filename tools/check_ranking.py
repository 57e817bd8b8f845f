"""Hold matching to its record on measured clusters. Reads the ranking script's report."""

import ast
import sys

LEAST_IN_TOP_1_3_10 = (49.8, 68.8, 81.4)
LEAST_WITH_A_GOOD_SCORE = 90

report = sys.stdin.read().strip()
print(report)
tops = ast.literal_eval(report[report.index("{") :])
leads = [a - b for a, b in zip(tops["isopeak"], tops["likelihood"], strict=True)]
if leads[0] < 5 or min(leads) <= 0:
    sys.exit("The evidence must lead by 5 points at top 1, and lead at top 3 and top 10.")
if any(top < least for top, least in zip(tops["isopeak"], LEAST_IN_TOP_1_3_10, strict=True)):
    sys.exit(f"The percent in the top 1, 3 and 10 must be at least {LEAST_IN_TOP_1_3_10}.")
if int(report.partition("%")[0]) < LEAST_WITH_A_GOOD_SCORE:
    sys.exit(f"{LEAST_WITH_A_GOOD_SCORE}% of the true formulas must score 0.8 or more.")
