"""Check isopeak against published files, which are not part of the project.

Usage: python tools/check_samples.py FOLDER
"""

import collections
import contextlib
import csv
import gzip
import io
import itertools
import re
import subprocess
import sys
import tempfile
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from pyteomics import proforma

import isopeak

# Large enough to lose any of the groups that the tables list.
MOLECULE = isopeak.Formula("C30H50Br2Cl4F4I2N4O10S2Si")
WRONG_IN_MATCHMS = {"[M+OAc]-": 59.013853}  # The table adds actinium.
WRONG_IN_MSAC = {"M+10H"}  # The table gives it a charge of -1.
PROTON = 1.007276467
NO_FORMULA = "Nothing in Unimod fits|This joins several|X stands for any|No modification is"
NO_FORMULA += "|These differ in their atoms"
DIFFERENCES = {
    "^<(13C|15N|D)>": "pyteomics drops a global label",
    "@.*-term": "pyteomics applies a terminus's fixed modification along the chain",
    r"^\[dehydro\]": "pyteomics takes dehydro for a heavier modification",
    "Al H-3:z.1,": "pyteomics drops a list of carriers with a space in it",
    r"\[\+32\|": "pyteomics keeps a mass as rounded",
}


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def ion(**chemistry):
    return isopeak.pattern(MOLECULE, k=1, **chemistry).formula


def adducts(folder):
    for row in (rows := rows_of(folder / "adducts_matchms.csv")):
        shift = WRONG_IN_MATCHMS.get(row["adduct"], float(row["correction_mass"]))
        mz = MOLECULE.monoisotopic_mass * float(row["mass_multiplier"]) + shift
        made = ion(adduct=row["adduct"])
        assert made.charge == int(row["charge"]), row
        assert abs(made.monoisotopic_mass / abs(made.charge) - mz) < 2e-5, row
    yield f"{len(rows)} adducts of matchms give their m/z"
    refused = set()
    for row in (rows := rows_of(folder / "adducts_msac.csv")):
        try:
            with warnings.catch_warnings(action="ignore"):
                made = ion(adduct=row["adduct"], charge=int(row["charge"]))
            assert made.charge == int(row["charge"]), row
        except isopeak.FormulaError:
            refused.add(row["adduct"])
    assert refused == WRONG_IN_MSAC, refused
    yield f"{len(rows) - len(refused)} adducts of MSAC parse with their charge"


def batch(path, *words):
    """The table, the bad rows, and what was told."""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "out.parquet")
        command = [sys.executable, "-m", "isopeak", "batch", path, "-k", "1", *words, "-o", output]
        run = subprocess.run(command, capture_output=True, text=True)
        bad = pd.read_csv(f"{output}.errors.csv")["row"].tolist() if run.returncode == 1 else []
        return pd.read_parquet(output), bad, run.stderr


def errors_in_mz(table, listed):
    """The monoisotopic m/z, or mass, of each row written, less the one listed for it."""
    ions = [
        isopeak.pattern(formula, adduct=adduct or None, k=1).formula
        for formula, adduct in zip(table["formula"], table["adduct"], strict=True)
    ]
    found = [one.monoisotopic_mass / (abs(one.charge) or 1) for one in ions]
    return abs(found - np.array(listed, float)[table["row"] - 1])


def lists(folder):
    for name, written, reported in [
        ("istds_patroon_pos.csv", 24, 0),
        ("contaminants.fasta", 172, 7),
    ]:
        table, bad, told = batch(folder / name)
        assert (len(table), len(bad)) == (written, reported) and "Warning" not in told, name
        yield f"{name}: {written} written and {reported} reported"
    for name, heading, words, within in [
        ("suspects_nist_pfas.csv", "fixedmass", [], 1e-3),
        ("psms_sage.tsv", "calcmass", [], 1e-3),
        ("psms_maxquant.txt", "m/z", [], 1e-4),
        ("transitions_lipidcreator.csv", "Precursor m/z", [], 1e-4),
        (
            "transitions_lipidcreator.csv",
            "Product m/z",
            ["--formula-column", "Product Ion Formula"],
            1e-4,
        ),
    ]:
        given = pd.read_csv(folder / name, sep="," if name.endswith("csv") else "\t")
        table, bad, told = batch(folder / name, *words)
        listed = given[heading] / given["charge"] + PROTON if "sage" in name else given[heading]
        if "nist" in name:
            listed = listed / given["netcharge"].abs().clip(1)
        assert not bad and len(table) == len(given) and not re.search("Warning: (?!Read)", told), (
            told
        )
        assert errors_in_mz(table, listed).max() < within, name
        yield f"{name}: {len(table):,} rows come out at their {heading}"
    for name, pattern, reported in [
        ("compounds_chebi.sdf.gz", r"<Formulae>\s+(\S+)", [3]),
        ("library_massbank.msp", r"Formula: (\S+)", []),
    ]:
        text = (gzip.open if name.endswith("gz") else open)(folder / name, "rt").read()
        table, bad, _ = batch(folder / name)
        listed = [
            formula
            for row, formula in enumerate(re.findall(pattern, text), 1)
            if row not in reported
        ]
        assert (table["formula"].tolist(), bad) == (listed, reported), name
        yield f"{name}: {len(listed)} formulas are their records' own, and {len(bad)} reported"


def mztab_rows(path, header_code, row_code):
    lines = path.read_text(encoding="utf-8").splitlines()
    table = "\n".join(line for line in lines if line.startswith((header_code, row_code)))
    return pd.read_csv(io.StringIO(table), sep="\t")


def programs_tables(folder):
    """With no flags, every row that is written has the mass that its own table gives it."""
    tables = folder / "tables"
    for name, heading, quantity, within in [
        ("proteome_discoverer.txt", "Theo. MH+ [Da]", "mh", 1e-4),
        ("metamorpheus.psmtsv", "Monoisotopic Mass", "mass", 1e-4),
        ("msfragger.tsv", "calc_neutral_pep_mass", "mass", 0.01),  # It rounds 58.0055 to 58.01.
        ("spectronaut.csv", "FG.PrecMz", "mz", 1e-4),
        ("pride.mzTab", "calc_mass_to_charge", "mz", 1e-3),
        ("metabolights.mzTab", "theoretical_neutral_mass", "mass", 1e-4),
    ]:
        if name.endswith("mzTab"):
            codes = ("PSH", "PSM") if name == "pride.mzTab" else ("SMH", "SML")
            given = mztab_rows(tables / name, *codes)
        else:
            given = pd.read_csv(tables / name, sep="," if name.endswith("csv") else "\t")
        table, _, _ = batch(tables / name)
        listed = given[heading] - (PROTON if quantity == "mh" else 0)
        if quantity != "mz":
            table["adduct"] = ""
        worst = errors_in_mz(table, listed).max()
        written = table["row"].nunique()
        assert worst < within and written >= 0.95 * len(given), (name, worst, written)
        yield f"{name}: {written} of {len(given)} rows, within {worst:.1e} of their {heading}"


def contaminants(folder):
    given = pd.read_csv(folder / "contaminants_commonmz.tsv", sep="\t")
    table, bad, told = batch(folder / "contaminants_commonmz.tsv")
    assert sorted([*table["row"], *bad]) == list(range(1, len(given) + 1))
    with warnings.catch_warnings(action="ignore"):
        wrong = table[errors_in_mz(table, given["mz"]) > 0.005]
    lines = re.search("computed: line ([0-9, ]+)", told)[1].split(", ")
    assert sorted(wrong["row"] + 1) == list(map(int, lines)), wrong
    assert set(re.findall('Warning: "(.*?)"', told)) <= set(wrong["formula"]), told
    yield f"commonMZ: {len(table) - len(wrong)} right, {len(wrong)} warned of, {len(bad)} refused"


def isotope_table(folder):
    table = isopeak.IsotopeTable.read(folder / "isotopes_envipat.csv")
    rows = [
        row for row in rows_of(folder / "isotopes_envipat.csv") if row["element"] in ("S", "Cl")
    ]
    for row in filter(lambda row: float(row["abundance"]), rows):
        peaks = isopeak.pattern(row["element"], isotopes=table, coverage=1)
        (found,) = peaks.probability[peaks.mass == float(row["mass"])]
        assert abs(found - float(row["abundance"])) < 1e-12, row
    yield "enviPat's table gives its own masses and abundances"


def beside_pyteomics(text, formula):
    """How the two agree. Where pyteomics has no composition, its mass is compared."""
    try:
        peptide = proforma.ProForma.parse(text)
        mass = peptide.mass
    except Exception:
        return "pyteomics cannot read it"
    with contextlib.suppress(Exception):
        atoms = peptide.composition(include_charge=True)
        charge = -atoms.pop("e-", 0)
        atoms = {re.sub(r"(\w+)\[(\d+)\]", r"\2\1", atom): n for atom, n in atoms.items()}
        if (atoms, charge) == (formula.atoms, formula.charge):
            return "the formula of pyteomics"
    if abs(formula.monoisotopic_mass - formula.charge * PROTON - mass) < 0.006:
        return "the mass of pyteomics"
    reasons = [reason for pattern, reason in DIFFERENCES.items() if re.search(pattern, text)]
    assert reasons, (text, formula, mass)
    return reasons[0]


def peptides(folder):
    proforma.obo_cache.enabled = proforma.obo_cache.use_remote = False
    strings = tomllib.loads((folder / "proforma_grammar_tests.toml").read_text())["proforma"]
    tally = collections.Counter()
    for verdict, text in [(key, text) for key, texts in strings.items() for text in texts]:
        with warnings.catch_warnings(action="ignore"):
            try:
                formula = isopeak.Formula.from_peptide(text)
            except isopeak.FormulaError as error:
                reason = re.match(NO_FORMULA, str(error))
                assert reason or verdict == "negative", (text, error)
                tally["invalid, refused" if verdict == "negative" else f"valid, {reason[0]}"] += 1
                continue
            assert verdict == "positive", text
            tally[f"valid, {beside_pyteomics(text, formula)}"] += 1
    yield from (f"ProForma, {name}: {count}" for name, count in sorted(tally.items()))


def decoys(true):
    """Every formula of CHNOPFSCl within 5 ppm, with sane valences and other counts of Cl or S."""
    mass, hydrogen = true.monoisotopic_mass, isopeak.Formula("H").monoisotopic_mass
    most = {"C": 26, "N": 8, "O": 10, "P": 2, "F": 6, "S": 6, "Cl": 8}
    counts = np.array(list(itertools.product(*(range(n + 1) for n in most.values()))))
    rest = mass - counts @ [isopeak.Formula(symbol).monoisotopic_mass for symbol in most]
    hydrogens = np.rint(rest / hydrogen).astype(int)
    near = (abs(rest - hydrogens * hydrogen) < 5e-6 * mass) & (hydrogens >= 0) & (counts[:, 0] > 0)
    for others, h in zip(counts[near].tolist(), hydrogens[near].tolist(), strict=True):
        atoms = dict(zip(most, others, strict=True), H=h)
        free = 2 + 2 * atoms["C"] + atoms["N"] + atoms["P"] - h - atoms["F"] - atoms["Cl"]
        if free >= 0 and any(atoms[symbol] != true.atoms.get(symbol, 0) for symbol in ("S", "Cl")):
            yield isopeak.Formula(atoms)


def spectra(folder):
    for name, text, adduct in [("pcb105", "C12H5Cl5", "[M]+"), ("methionine", "C5H11NO2S", "M+H")]:
        mz, intensity = isopeak.read_spectrum(next(folder.glob(f"spectrum_{name}*")))
        candidates = [isopeak.Formula(text), *decoys(isopeak.Formula(text))]
        for resolution in (15_000, 30_000, 60_000, 120_000):
            true, *others = (
                isopeak.match(mz, intensity, one, adduct=adduct, resolution=resolution).evidence
                for one in candidates
            )
            best = f"best of {len(others)} decoys {max(others):.3f}"
            yield f"{name} at {resolution:,}: {true:.3f}; {best}"
            assert true > max(others), candidates[1 + np.argmax(others)]


def match(path, *words):
    command = [sys.executable, "-m", "isopeak", "match", path, *words]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    return pd.read_csv(io.StringIO(run.stdout), sep="\t").iloc[0], run.stderr


def runs_and_profiles(folder):
    for name in ("run_rams.mzML.gz", "run_rams.mzXML.gz"):
        best, _ = match(folder / name, "C5H11NO2", "--adduct", "M+H", "--resolution", "60k")
        assert (best["scan"], round(best["retention_time"])) == (1013, 475), best
        yield f"{name}: betaine is found at 475 s"
    for ppm in ("5", "50"):  # At 5 it has no rival.
        words = "--mz", "106.077", "--elements", "CHNO", "--adduct", "[M]+", "--ppm", ppm
        best, _ = match(folder / "profile_ethylbenzene.txt", *words)
        assert best["formula"] == "C8H10", best
    _, told = match(folder / "profile_xcalibur.txt", "C378H629N105O118S", "--adduct", "M+3H")
    assert "30,023 points were centroided" in told, told
    yield "both profiles are centroided, and C8H10 comes first"


def whole_spectra(folder):
    protein = isopeak.Formula("C560H873FeN148O156S4")
    hydrogen = isopeak.Formula("H")
    rivals = [
        protein + hydrogen,
        protein - hydrogen,
        protein + 2 * hydrogen,
        protein - 2 * hydrogen,
    ]
    spectrum = isopeak.read_spectrum(folder / "measured/cytochrome_c.txt")
    best = [
        isopeak.rank(*spectrum, [*rivals, protein], adduct=f"M+{charge}H", resolution=6e4)[0]
        for charge in range(9, 19)
    ]
    scores = [round(match.score, 2) for match in best]
    assert [match.formula for match in best] == [protein] * 10 and min(scores) >= 0.8, best
    yield f"cytochrome c is first at all ten charges, with scores of {min(scores)} to {max(scores)}"

    assigned = pd.read_csv(folder / "measured/fulvic_acid_corems.csv")
    peaks = assigned.drop_duplicates("Index")
    tallest = peaks[peaks["Is Isotopologue"] == 0].nlargest(100, "Peak Height")
    firsts, scores = 0, []
    for mz, text in zip(tallest["Calibrated m/z"], tallest["Molecular Formula"], strict=True):
        truth = isopeak.Formula(text)
        rivals = [one for one in isopeak.formulas(mz, adduct="M-H", ppm=1) if one != truth]
        ranking = isopeak.rank(
            peaks["Calibrated m/z"],
            peaks["Peak Height"],
            [*rivals, truth],
            adduct="M-H",
            resolution=1e6,
            ppm=1,
        )
        firsts += ranking[0].formula == truth
        scores += [match.score for match in ranking if match.formula == truth]
    assert firsts >= 85, firsts
    yield f"{firsts} of CoreMS's 100 tallest are first; median score {np.median(scores):.2f}"


def screened_runs(folder):
    listed = pd.read_csv(folder / "measured/run_nucleosides.tsv", sep="\t")
    run = folder / "measured/run_nucleosides.mzML.gz"
    rows = isopeak.screen(run, folder / "measured/run_nucleosides.tsv").to_pandas()
    on_time = rows[(rows["verdict"] == "match") & (rows["rt_error"].abs() <= 5)]
    assert sorted(on_time["name"]) == sorted(listed["CompoundName"]), rows
    yield "all six nucleosides match within 5 s of their listed times"

    suspects = pd.read_csv(folder / "suspects_nist_pfas.csv")
    decoys = suspects[suspects["netcharge"] == 0].drop_duplicates("formula")
    true = listed.rename(columns={"SumFormula": "formula", "RetentionTime": "rt (s)"})
    both = pd.concat([true[["formula", "rt (s)"]], decoys[["formula"]]], ignore_index=True)
    rows = isopeak.screen(run, both).to_pandas()
    assert sorted(rows["row"][:6]) == [1, 2, 3, 4, 5, 6], rows[:10]
    in_range = rows[(rows["row"] > 6) & ~rows["note"].str.contains("range")]
    called = in_range[in_range["verdict"] == "match"]["row"].nunique()
    assert called < 0.01 * in_range["row"].nunique(), in_range
    yield f"they lead {in_range['row'].nunique()} decoys in range, of which {called} match"

    pyrimidines = {"C5H6N2O2": 89, "C4H4N2O2": 95}
    run = folder / "measured/run_pyrimidines.mzXML.gz"
    rows = isopeak.screen(run, list(pyrimidines), resolution=2e4, ppm=10).to_pandas()
    best = rows.drop_duplicates("formula").set_index("formula")
    for formula, seconds in pyrimidines.items():
        assert best["verdict"][formula] in ("match", "mass only"), rows
        assert abs(best["retention_time"][formula] - seconds) <= 3, rows
    yield f"thymine and uracil are found at their times: {', '.join(best['verdict'])}"


def identified_peptides(folder):
    listed = pd.read_csv(folder / "measured/run_yeast.csv")
    options = {"resolution": 6e4, "analyzer": "orbitrap", "reference_mz": 400, "rt_tolerance": 25}
    with warnings.catch_warnings(action="ignore"):
        rows = isopeak.screen(folder / "measured/run_yeast.mzML.gz", listed, **options).to_pandas()
    assert (rows["note"] != "")[rows["verdict"] != "match"].all()
    tallest = rows.sort_values("height").groupby("row").tail(1).sort_values("row")
    judged = listed.assign(**{name: tallest[name].to_numpy() for name in ("verdict", "evidence")})
    matches = judged[judged["verdict"] == "match"]["truth"].tolist()
    best = judged.groupby(["name", "adduct", "truth"])["evidence"].max().unstack()
    truths, decoys, leads = matches.count("yes"), matches.count("no"), sum(best["yes"] > best["no"])
    assert truths >= 46 and decoys <= 2 and leads >= 52, (truths, decoys, leads)
    yield f"{truths} of 57 peptides match, and {decoys} of their decoys; {leads} lead their decoys"


def enrichments(folder):
    spectrum = isopeak.read_spectrum(folder / "measured/peptide_13C.txt")
    peptide = isopeak.Formula.from_peptide("YGGAVDPTVLGGVK")
    options = {"tracer": "13C", "populations": 2, "adduct": "M+2H", "resolution": 6e4}
    with warnings.catch_warnings(record=True) as told:  # The labelled one is broader than binomial.
        fit = isopeak.fit_enrichment(*spectrum, peptide, **options)
    assert not any("cannot tell" in str(warning.message) for warning in told)
    natural, labelled = fit.enrichment
    assert abs(natural - 0.0107) < 0.003 and abs(labelled - 0.365) < 0.015, fit
    yield f"a peptide's two populations are at {natural:.4f} and {labelled:.4f} of 13C"

    run = folder / "measured/run_peptide_13C.mzML.gz"
    found = isopeak.screen(run, [peptide], adduct="M+2H", resolution=6e4)
    with warnings.catch_warnings(action="ignore"):
        natural, labelled = isopeak.fit_enrichment(*found.spectrum(), peptide, **options).enrichment
    assert abs(natural - 0.0107) < 0.003 and abs(labelled - 0.365) < 0.015, (natural, labelled)
    yield f"over its whole peak they are at {natural:.4f} and {labelled:.4f}"

    heights = pd.read_csv(folder / "measured/enkephalin_deuterium.csv", index_col=0)
    peptide = isopeak.Formula.from_peptide("YGGFL")
    mz = peptide.monoisotopic_mass + PROTON + 1.005 * heights.index.to_numpy()
    options = {"tracer": "2H", "positions": 4, "adduct": "M+H", "resolution": 1e4}

    def fitted(sample, populations=1):
        return isopeak.fit_enrichment(
            mz, heights[sample], peptide, populations=populations, **options
        )

    control = fitted("100").enrichment[0]
    shares = [fitted(sample).enrichment[0] / control for sample in ("25", "50", "75")]
    np.testing.assert_allclose(shares, [0.25, 0.5, 0.75], atol=0.06)
    lighter = [fitted(name, 2).fractions[0] for name in ("0+100 at 50:50", "25+100 at 25:75")]
    np.testing.assert_allclose(lighter, [0.5, 0.25], atol=0.06)
    yield f"enkephalin is at {np.round(shares, 3)} of its control; mixed {np.round(lighter, 3)}"


def public_names(folder):
    """The commands' tables, beside those of the functions."""

    def table_of(*words):
        command = [sys.executable, "-m", "isopeak", *map(str, words)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        return pd.read_csv(io.StringIO(printed), sep="\t")

    written = io.BytesIO()
    isopeak.write_patterns(isopeak.read_molecules(folder / "psms_sage.tsv"), written, k=3)
    profile = folder / "profile_ethylbenzene.txt"
    spectrum = isopeak.read_spectrum(profile)
    rivals = ["C8H10", "C8H9"]
    options = ["--adduct", "[M]+", "--ppm", "50"]
    with warnings.catch_warnings(action="ignore"):
        tables = {
            ("batch", folder / "psms_sage.tsv", "-k", 3): pd.read_csv(
                io.BytesIO(written.getvalue()), sep="\t"
            ),
            ("match", profile, *rivals, *options): isopeak.rank(
                *spectrum, rivals, adduct="[M]+", ppm=50
            ).to_pandas(),
            ("unmix", profile, *rivals, *options): isopeak.unmix(
                *spectrum, rivals, adduct="[M]+", ppm=50
            ).to_pandas(),
            ("correct", folder / "tracing/elmaven.csv"): isopeak.correct_table(
                folder / "tracing/elmaven.csv"
            ),
        }
    for words, table in tables.items():
        expected = table_of(*words)
        pd.testing.assert_frame_equal(table.replace("", np.nan), expected, check_dtype=False)
        yield f"{words[0]}: public names give the command's {len(table):,} rows"


if __name__ == "__main__":
    for check in (
        adducts,
        lists,
        programs_tables,
        contaminants,
        isotope_table,
        peptides,
        spectra,
        runs_and_profiles,
        whole_spectra,
        screened_runs,
        identified_peptides,
        enrichments,
        public_names,
    ):
        for line in check(Path(sys.argv[1])):
            print(line, flush=True)
