"""isopeak against the floor and against itself: threads, memory, sorting and scaling."""

import numpy as np

import isopeak
from benchmarks.contenders import ALBUMIN, ALLOY, BRCA2, HEAVY, INSULIN, NAMES, TITIN, floor, ours
from benchmarks.measure import check_same, race
from benchmarks.report import figure, heading, row, timed, times


def writing(quick):
    yield heading(
        "molecule", "k", "isopeak", "floor", "ratio", "gain from 2 threads", "the floor's gain",
        "bytes a peak",
    )  # fmt: skip
    rows = [(BRCA2, 10**7), (ALLOY, 10**7), (BRCA2, 10**8), (ALLOY, 10**8), (TITIN, 10**8)]
    rows = [(BRCA2, 10**5), (BRCA2, 10**6), (BRCA2, 2 * 10**6), *rows]
    for formula, k in rows[3:5] if quick else rows:
        one, two, floor_one, floor_two = race(
            ours(formula, k=k, threads=1), ours(formula, k=k, threads=2), floor(k), floor(k, 2)
        )
        check_same(one, two)
        yield row(
            NAMES.get(formula, formula), k, timed(one), timed(floor_one),
            times(one.seconds / floor_one.seconds), times(one.seconds / two.seconds),
            times(floor_one.seconds / floor_two.seconds), figure(one.bytes / k),
        )  # fmt: skip


def sorting(quick):
    k = 10**6 if quick else 10**7
    yield heading("molecule", "order", "isopeak", "default order, `argsort`, gathers", "speed-up")
    for formula in (BRCA2, ALLOY):
        for order in ("mass", "probability"):

            def by_numpy(formula=formula, order=order):
                mass, probability = ours(formula, k=k, threads=1)()
                ranking = np.argsort(mass) if order == "mass" else np.argsort(probability)[::-1]
                return mass[ranking], probability[ranking]

            fast, slow = race(ours(formula, k=k, order=order, threads=1), by_numpy)
            check_same(fast, slow)
            yield row(
                NAMES.get(formula, formula),
                order,
                timed(fast),
                timed(slow),
                times(slow.seconds / fast.seconds),
            )


def scaling(quick):
    yield heading("from", "to", "time before", "time after", "ratio")
    pairs = [((INSULIN, 100), (HEAVY, 100))]
    for formula in (BRCA2, ALLOY):
        pairs += [((formula, 10**n), (formula, 10 ** (n + 1))) for n in range(2, 6 if quick else 8)]
    for formula, k in [(INSULIN, 1000), (ALBUMIN, 10**6), (BRCA2, 10**6), (ALLOY, 10**6)]:
        pairs.append(((formula, k), (str(isopeak.Formula(formula) * 10), k)))
    for pair in pairs:
        before, after = race(*(ours(formula, k=k, threads=1) for formula, k in pair), rounds=2)
        assert (before.answer.size, after.answer.size) == (pair[0][1], pair[1][1])
        names = [f"{NAMES.get(formula, formula)}, k = {k:,}" for formula, k in pair]
        yield row(*names, timed(before), timed(after), times(after.seconds / before.seconds))
