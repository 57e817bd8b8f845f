"""Try the installed isopeak on a million peaks and more, and print a digest of the results' bits.

It needs only what a plain install has. With --jit it expects Numba's JIT, and else its absence.
"""

import hashlib
import importlib.util
import sys

import isopeak

BRCA2 = "C16802H26738N4640O5411S121"
# Counts from the NeutronStar paper.
ROWS = [(BRCA2, 0.4, 1_514_835), ("Au2Ca10Ga10Pd76", 0.2, 25_806), ("Xe50", 0.9, 332_449)]

digest = hashlib.sha256()
for formula, coverage, size in ROWS:
    for options in [{}, {"order": "mass"}, {"compositions": True}, {"method": "neutronstar"}]:
        peaks = isopeak.pattern(formula, coverage=coverage, isotopes="isospec", **options)
        if len(peaks) != size:
            sys.exit(f"{formula} with {options} has {len(peaks):,} peaks, not {size:,}.")
        digest.update(peaks.mass.tobytes() + peaks.probability.tobytes())
others = [
    isopeak.patterns([f"C{n}H{2 * n}N2O5S" for n in range(1, 200)], coverage=0.999, adduct="M+H"),
    isopeak.pattern("[13C]6C40H70N12O12", coverage=0.9999, purity={"13C": 0.99}),
    isopeak.stream(BRCA2).take(50_000),
    isopeak.pattern(BRCA2, k=1_000_000).centroids(resolution=1e5),
]
for peaks in others:
    digest.update(peaks.mass.tobytes() + peaks.probability.tobytes())

if "--jit" in sys.argv and "numba" not in sys.modules:
    sys.exit("The kernels did not go through the JIT.")
if "--jit" not in sys.argv and importlib.util.find_spec("numba"):
    sys.exit("This install has Numba.")
print(digest.hexdigest())
