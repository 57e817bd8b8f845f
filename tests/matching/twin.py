"""The model of docs/matching.md in plain NumPy, with no regard for speed."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import stats

GRADES = [(1 / 3, 1.0), (1.0, 1.04), (3.0, 1.08)]  # Each one's factor on spreads, and its power.
FLOORS = {1 / 3: 0.005, 1: 0.0075, 3: 0.011}


class Judged(NamedTuple):
    evidence: float
    score: float
    verdict: str


def density(error, spread):
    return stats.t.pdf(error / spread, 4) / spread


def refit(value, measured, model, spread):
    """Three rounds of reweighted least squares, for `measured = value * model`."""
    for _ in range(3):
        weights = model / (4 * spread**2 + (measured - value * model) ** 2)
        value = (weights @ measured) / (weights @ model)
    return value


def sticks_of(mz, height, fwhm):
    starts = [0]
    for place in range(len(mz)):
        if mz[place] - mz[starts[-1]] > 0.1 * fwhm:
            starts.append(place)
    sums = np.add.reduceat(height, starts)
    return np.add.reduceat(height * mz, starts) / sums, sums


def hills_of(mz, height, fwhm):
    """Number the maxima of the profile, and return the one over each stick."""
    has_valley = [False]
    for left, right in pairwise(mz):
        points = np.linspace(left, right, min(2 + int((right - left) / (0.15 * fwhm)), 20))
        distance = (mz - points[:, None]) / fwhm
        slope = (distance * 0.5 ** (4 * distance**2)) @ height
        has_fallen = np.logical_or.accumulate(slope < 0)
        has_valley.append(right - left > 2.5 * fwhm or (has_fallen & (slope > 0)).any())
    return np.cumsum(has_valley)


def joined(hills, mz, height, fwhm):
    """Renumber the hills, so that only deep valleys part them."""

    def profile(points):
        return 0.5 ** (4 * ((mz - points[:, None]) / fwhm) ** 2) @ height

    tops = [profile(mz[hills == hill]).max() for hill in np.unique(hills)]
    top = tops[0]
    is_deep = [False]
    for hill in range(1, len(tops)):
        left, right = mz[hills < hill].max(), mz[hills == hill].min()
        steps = min(1 + int((right - left) / (0.15 * fwhm)), 20)
        valley = profile(left + (right - left) * (np.arange(steps) + 0.5) / steps).min()
        is_deep.append(right - left > 2.5 * fwhm or valley < 0.75 * min(top, tops[hill]))
        top = tops[hill] if is_deep[-1] else max(top, tops[hill])
    return np.cumsum(is_deep)[hills]


def base_width(hills, mz, height, fwhm):
    weights = height * (hills == hills[height.argmax()])
    variance = np.average((mz - np.average(mz, weights=weights)) ** 2, weights=weights)
    return np.sqrt(fwhm**2 + 8 * np.log(2) * variance)


def pair(measured, sticks, hills, fwhm, tolerance, is_whole):
    """Return each stick's measured peak, or a negative number for its hill."""
    (mz, height), (stick_mz, stick_height) = measured, sticks
    hill_of_peak = hills[abs(mz[:, None] - stick_mz).argmin(axis=1)]
    distance = abs(mz - stick_mz[:, None])
    misfit = (2 * distance / (fwhm + tolerance)) ** 2
    misfit += np.log(stick_height[:, None] / height).clip(0) ** 2
    misfit[distance > 0.5 * fwhm + 2 * tolerance] = np.inf

    def nearest(misfits):
        return np.where(misfits.min(axis=1) < np.inf, misfits.argmin(axis=1), -1 - hills)

    partners = nearest(np.where(hill_of_peak == hills[:, None], misfit, np.inf))
    for hill in np.unique(hills):
        is_unpaired = (hills == hill) & (partners < 0)
        found = partners[(hills == hill) & (partners >= 0)]
        others = found[height[found].argmax()] if len(found) else nearest(misfit)[is_unpaired]
        partners[hills == hill if is_whole else is_unpaired] = others
    return partners


def summit(mz, height, fwhm, at_apex):
    if not at_apex:
        return height @ mz / height.sum(), height.sum()
    top = mz[height.argmax()]
    is_near = abs(mz - top) <= 2.5 * fwhm
    for _ in range(3):
        pulls = is_near * height * 0.5 ** ((2 * (mz - top) / fwhm) ** 2)
        top = pulls @ mz / pulls.sum()
    return top, pulls.sum()


class Seen(NamedTuple):
    heights: np.ndarray  # Measured, of the paired peaks.
    expected: np.ndarray
    absent: np.ndarray
    nearness: np.ndarray
    heavy: list  # The measured and the theoretical height at 1.997 Da, below and above.
    noise: float
    top: float


def score_and_verdict(seen, closeness, by_isotopes):
    heights, expected, absent, nearness, heavy, noise, top = seen

    def strays(scale):
        return sum(tall - scale * own for tall, own in heavy if tall > 1.5 * scale * own)

    def alike(scale, excused=0.0):
        counted = np.minimum(heights, 20 * scale * expected)
        whole = (counted + scale * expected).sum() + (scale * absent - excused).clip(0).sum()
        return 2 * np.minimum(counted, scale * expected) @ nearness / (whole + strays(scale))

    scale = max((heights / expected)[expected >= 0.3 * expected.max()], key=alike)
    score = closeness * alike(scale)
    due = scale * np.r_[expected, absent]
    most = np.r_[heights, np.full(len(absent), noise)]
    shortfall = (due - most) / due.max()
    is_too_low = (due > 1.8 * most) & (shortfall > 0.1) | (due > 1.5 * most) & (shortfall > 0.2)
    has_fault = is_too_low.any() or strays(scale) > 0.2 * top
    if has_fault or closeness * alike(scale, noise) < 0.8 or by_isotopes <= -1:
        return score, "mismatch"
    is_open = (scale * absent >= 0.25 * due.max()).any() or score < 0.8 or by_isotopes < 1
    return score, "mass only" if is_open else "match"


def judge(mz, height, isotopologues, fwhm, tolerance, charge):
    sticks = sticks_of(*isotopologues, fwhm)
    apart = hills_of(*sticks, fwhm)
    tries = [
        judge_hills(mz, height, *sticks, hills, fwhm, tolerance, charge)
        for hills in (apart, joined(apart, *sticks, fwhm))
    ]
    return max(tries, key=lambda judged: judged.evidence)


def judge_hills(mz, height, sticks_mz, sticks, hills, fwhm, tolerance, charge):
    visible = sticks_mz[sticks >= 0.01 * sticks.max()]
    noise = height[(mz >= visible.min() - 2) & (mz <= visible.max() + 2)].min(initial=np.inf)
    alike = (abs(mz - mz[:, None]) <= 2) & (3 * height >= height[:, None])
    background = alike.sum(axis=1) / 4
    allowed = max(tolerance, 0.05 * base_width(hills, sticks_mz, sticks, fwhm))
    is_main = sticks >= 0.5 * sticks.max()
    is_in_reach = abs(mz - sticks_mz[:, None]) <= 3 * allowed + 0.5 * fwhm
    tries = [Judged(-np.inf, 0.0, "not found")]
    anchors = np.argwhere(is_main[:, None] & is_in_reach)
    for (stick, anchor), is_whole in product(anchors, (True, False)):
        shift = np.clip(mz[anchor] - sticks_mz[stick], -3 * allowed, 3 * allowed)
        moved = sticks_mz + shift, sticks * height[anchor] / sticks[stick]
        partners = pair((mz, height), moved, hills, fwhm, tolerance, is_whole)
        if partners[stick] != anchor:
            continue
        top = height[partners[is_main & (partners >= 0)]].max()
        groups = np.unique(partners)
        paired = groups[groups >= 0]
        first = list(paired).index(anchor)
        heights = height[paired]

        def mz_spread(factor, heights=heights, top=top):
            return factor * np.hypot(
                0.025 * fwhm * np.sqrt(np.maximum(1, top / heights)), 0.2 * tolerance
            )

        def height_spread(factor, heights=heights, top=top):
            return np.hypot(factor * 0.08 * heights, FLOORS[factor] * top)

        for at_apex in (False, True):
            members = [partners == group for group in groups]
            peaks = np.array([summit(sticks_mz[m], sticks[m], fwhm, at_apex) for m in members])
            (peak_mz, expected), absent = peaks[groups >= 0].T, peaks[groups < 0, 1]
            errors = mz[paired] - peak_mz
            offset = refit(errors[first], errors, np.ones(len(errors)), mz_spread(1))
            if abs(offset) > 3 * allowed:
                continue
            scale = refit(heights[first] / expected[first], heights, expected, height_spread(3))

            thresholds = np.r_[np.full(len(absent), noise), np.maximum(noise, heights / 3)]
            excess = (scale * np.r_[absent, expected] - thresholds).clip(0)
            spread = np.hypot(0.25 * thresholds, 0.005 * top)
            unseen = density(excess, spread) / density(0, spread)
            odds = []
            for height_factor, power in GRADES:
                response = expected**power
                fitted = refit(
                    heights[first] / response[first], heights, response, height_spread(3)
                )
                fitted = refit(fitted, heights, response, height_spread(height_factor))
                by_height = heights * density(
                    heights - fitted * response, height_spread(height_factor)
                )
                for mz_factor, _ in GRADES:
                    by_mz = density(errors - offset, mz_spread(mz_factor)) / background[paired]
                    free = density(0, mz_spread(mz_factor, top))
                    free *= top * density(0, height_spread(height_factor, top))
                    seen = np.r_[np.zeros(len(absent)), by_mz * by_height]
                    odds.append(np.prod(unseen + seen) / free)
            by_offset = density(offset, np.hypot(0.15 * tolerance, 0.04 * fwhm))
            evidence = np.log10(np.mean(odds) * by_offset)

            if at_apex:  # The score has the whole height of a hill that joined its neighbour.
                for place, member in enumerate(np.array(members)[groups >= 0]):
                    is_lent = member & (hills != hills[(sticks * member).argmax()])
                    shape = 0.5 ** ((2 * (sticks_mz - peak_mz[place]) / fwhm) ** 2)
                    expected[place] += (sticks * (1 - shape))[is_lent].sum()
            heavy = []
            base_mz = mz[paired[expected.argmax()]]
            for centre in (base_mz - 1.997 / charge, base_mz + 1.997 / charge):
                is_there = abs(mz - centre) <= 0.0015 / charge + tolerance
                tallest = height[is_there & (height <= 6 * top)].max(initial=0)
                heavy.append((tallest, expected[is_there[paired]].sum()))
            nearness = (1 - ((errors - offset) / (0.5 * fwhm + 2 * tolerance)) ** 2).clip(0)
            closeness = 1 - max(0, abs(offset) / allowed - 1) / 2
            by_isotopes = evidence - np.log10(by_offset / background[anchor])
            paired_peaks = Seen(heights, expected, absent, nearness, heavy, noise, top)
            score, verdict = score_and_verdict(paired_peaks, closeness, by_isotopes)
            tries.append(Judged(evidence, score, verdict))
    return max(tries, key=lambda judged: round(judged.evidence, 9))
