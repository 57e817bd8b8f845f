"""Each command's flags reach its table, its picture and its status. Abundances are NIST's."""

import csv
import json
import math
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytest import approx

BR79 = 78.9183376
LIGHT, HEAVY = 0.5069, 0.4931
SCAN = "BEGIN IONS\nMSLEVEL=1\nRTINSECONDS={}\n78.91779 {}\n80.91574 {}\nEND IONS\n"
ELUTING = [1e6 * math.exp(-((second - 20) ** 2) / 18) for second in range(40)]
FILES = {
    "br.txt": f"78.91779 {LIGHT}\n80.91574 {HEAVY}\n",
    "run.mgf": "".join(SCAN.format(n, one * LIGHT, one * HEAVY) for n, one in enumerate(ELUTING)),
    "good.csv": "name,formula\na,Br+\n",
    "bad.csv": "name,formula\na,Br+\nb,Xx\n",
    "good.list": "Br+\n",
    "areas.csv": "compound,formula,isotopologue,a\nx,CF4,0,9\nx,CF4,1,4\ny,CF3,0,9\ny,CF3,1,1\n",
    "curve.txt": "50 1e6\n200 1e6\n",
    "p.fasta": ">p\nGGKAAAAAARG\n",
}


@pytest.fixture
def run(command):
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(words, status=0, **options):
        result = command(*shlex.split(words), **options)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def pictures(monkeypatch):
    """What the commands would draw, kept in place of the file."""
    kept = []
    for writer in (
        "cli.peaks.picture_files.write_pictures",
        "cli.screen.write_report",
        *(f"cli.{name}.write_pictures" for name in ("spectrum", "match", "unmix", "correct")),
    ):
        monkeypatch.setattr(f"isopeak.{writer}", lambda drawn, _: kept.extend(drawn))
    return kept


def column(result, heading, read=float):
    rows = csv.DictReader(result.stdout.splitlines(), delimiter="\t")
    return [read(row[heading]) for row in rows]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("peaks GG --peptide --dna", "only one of --peptide and --dna"),
        ("peaks CH4 --fixed Oxidation@M", "Give --peptide"),
        ("peaks G?C --peptide --fixed Carbamidomethyl@G", "  G?C\n"),
        ("peaks heavy --averagine", "a mass in daltons, not 'heavy'"),
        ("peaks CH4 --isotopes mine", "'mine' is no file"),
        ("peaks CH4 --resolution 1e4", "needs --plot"),
        ("peaks CH4 --resolution sharp", "nor a file"),
        ("peaks CH4 --analyzer orbitrap", "need a resolution. Give --resolution"),
        ("peaks CH4 --reference-mz 200", "need a resolution. Give --resolution"),
        ("peaks CH4 -o a.png --plot b.png", "Both -o and --plot"),
        ("spectrum Xx --nominal -o a.doc", ".doc"),
        ("spectrum Xx --nominal --plot a.csv", ".png"),
        ("spectrum CH4", "Give --resolution, or --nominal"),
        ("spectrum CH4 --nominal --profile", "Give --resolution, or --nominal"),
        ("spectrum CH4 --nominal --profile --resolution 1e4", "only one of"),
        ("spectrum CH4 --profile --compositions --resolution 1e4", "no compositions"),
        ("batch good.csv --purity 99%", "name the label"),
        ("batch p.fasta --min-length 3", "--min-length needs --digest"),
        ("batch absent.csv", "absent.csv: No such file"),
        ("match br.txt", "Give formulas, or --mz"),
        ("match br.txt Br+ --elements C", "Give formulas, or --mz"),
        ("match run.mgf Br+ --scan 1 --rt 1-2", "only one of --scan and --rt"),
        ("match br.txt absent.csv", "absent.csv: No such file"),
        ("match br.txt good.csv -o good.csv", "good.csv"),
        ("unmix br.txt good.csv --resolution 1e4 -o good.csv", "good.csv"),
        ("unmix br.txt bad.csv --resolution 1e4", "Mend the list"),
        ("screen good.csv run.mgf --resolution 1e4 -o good.csv", "good.csv"),
        ("screen good.csv run.mgf --plot a.csv", ".html"),
        ("screen good.csv", "Missing argument"),
        ("unmix br.txt", "Missing argument"),
        ("enrichment br.txt CH4", "--tracer"),
        ("enrichment br.txt CH4 --tracer 2H --adduct M+H --adduct M+K", "one --adduct"),
        ("enrichment good.csv CH4 --tracer 2H -o good.csv", "overwrite"),
        ("correct areas.csv --adduct M+H --adduct M+K", "one --adduct"),
        ("correct areas.csv --tracer 13C -o areas.csv", "areas.csv"),
        ("serve --host ''", "--host needs an address"),
        ("good.csv", "isopeak batch good.csv"),
        ("peeks", "No such command"),
    ],
)
def test_flags_that_cannot_be_met_are_refused_with_the_cause(run, words, cause):
    result = run(words, status=2)
    assert cause in result.stderr and not result.stdout


@pytest.mark.parametrize(
    ("package", "flag"),
    [
        ("plotly", "--plot a.html"),
        ("matplotlib", "--plot a.png"),
        ("xlsxwriter", "-o a.xlsx"),
        ("pyarrow", "-o a.parquet"),
    ],
)
def test_the_package_for_an_output_is_sought_before_any_work(run, monkeypatch, package, flag):
    sought = []
    monkeypatch.setattr("isopeak.cli.options.folder_of", lambda name, *_: sought.append(name))
    run(f"peaks Xx {flag}", status=2)
    assert sought == [package]


def test_the_help_lists_each_command_and_says_what_a_column_holds(run):
    listed = run("-h").stdout.partition("Commands:")[2].splitlines()[1:]
    assert [line.split()[0] for line in listed][:3] == ["peaks", "count", "batch"]
    words = " ".join(run("batch --help").stdout.split())
    assert "--rt-column HEADING Holds the retention time." in words
    assert "--name-column HEADING Holds the name." in words
    assert "[default: 1.05]" in words and "[default: cuts]" in words
    assert "[default: 5]" in run("match --help").stdout
    assert "[default: gaussian]" in run("spectrum --help").stdout


def test_count_gives_all_isotopologues_or_those_of_a_limit(run):
    result = run("count Br2Cl")
    assert (result.stdout, result.stderr) == ("6\n", "Br2Cl\n")
    assert run("count Br2 --coverage 0.6").stdout == "2\n"
    assert run("count Br --adduct M+Na --adduct M+K").stdout == "M+Na\t2\nM+K\t6\n"


@pytest.mark.parametrize(
    ("words", "heights"),
    [
        ("peaks Br2", [2 * LIGHT * HEAVY, LIGHT**2, HEAVY**2]),
        ("peaks Br2 --order mass --isotopes NIST", [LIGHT**2, 2 * LIGHT * HEAVY, HEAVY**2]),
        ("peaks Br2 --min-probability 0.25", [2 * LIGHT * HEAVY, LIGHT**2]),
        ("spectrum BrCl --resolution 1e4", [0.3840, 0.4964, 0.1195]),
        ("spectrum BrCl --resolution 1e4 -k 2", [0.3840, 0.3736]),
        ("spectrum BrCl --resolution curve.txt", [0.3840, 0.1229, 0.3736, 0.1195]),
        ("spectrum BrCl --nominal --resolution 1e6 -k 1", [0.4964]),
    ],
)
def test_a_limit_an_order_and_a_resolution_choose_the_peaks(run, words, heights):
    assert column(run(words), "probability") == approx(heights, abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "said", "unsaid"),
    [
        ("--resolution 1e4", ["BrCl: 3 peaks, coverage 1\nmass: mono", "3 centroids"], "Warning"),
        ("--resolution 1e4 -k 4", ["BrCl: 4 peaks", "3 centroids"], "Warning"),
        ("--resolution 1e4 -k 3", ["coverage 0.88047256", "distorts"], "profile"),
        ("--nominal -k 1 --adduct M+Na", ["as M+Na: 1 peak,", "\nm/z: mono"], "Warning"),
        ("--nominal", ["3 peaks"], "centroid"),
        ("--resolution 1e3 --profile", ["A profile of"], "centroid"),
    ],
)
def test_spectrum_says_what_it_made(run, flags, said, unsaid):
    told = run(f"spectrum BrCl {flags}").stderr
    assert all(words in told for words in said) and unsaid not in told


@pytest.mark.parametrize(("flags", "count"), [("--nominal", 2), ("", 1)])
def test_a_merged_peak_names_only_what_it_holds(run, flags, count):
    result = run(f"spectrum BrCl --resolution 1e6 --compositions {flags}")
    assert column(result, "composition", str)[1].count("%") == count


def test_a_limited_profile_has_only_those_peaks(run):
    mz = column(run("spectrum Br --resolution 1e3 --profile -k 1"), "mz")
    assert BR79 - 1 < min(mz) < BR79 < max(mz) < BR79 + 1


@pytest.mark.parametrize(
    ("words", "title", "sticks", "has_profile"),
    [
        ("peaks BrCl --name salt", "salt: BrCl", 4, False),
        ("peaks Br2 -k 2 --adduct [M+Na]+ --resolution 1e3", "[M+Na]⁺: [Br₂Na]⁺", 2, True),
        ("spectrum BrCl --resolution 1e3", "BrCl", 4, True),
        ("spectrum BrCl --resolution 1e3 -k 2", "BrCl", 2, True),
        ("spectrum BrCl --nominal", "BrCl, by nucleon number", 3, False),
    ],
)
@pytest.mark.parametrize("flag", ["--plot", "-o"])
def test_a_picture_has_the_title_and_peaks_asked_for(
    run, pictures, flag, words, title, sticks, has_profile
):
    result = run(f"{words} {flag} a.png")
    (picture,) = pictures
    assert (picture.title, len(picture.mz), bool(picture.profile)) == (title, sticks, has_profile)
    assert bool(result.stdout) == (flag == "--plot") and "The plot shows" not in result.stderr


def test_sticks_that_cover_under_half_give_way_to_nominal_peaks(run, pictures, monkeypatch):
    monkeypatch.setattr("isopeak.cli.spectrum._STICKS_DRAWN", {"k": 1})
    run("spectrum BrCl --resolution 1e3 -o a.png")
    assert pictures[0].title == "BrCl, by nucleon number"
    assert pictures[0].probability == approx([0.4964], abs=1e-4)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("peaks Br", "tallest 1 peaks"),
        ("correct areas.csv --tracer 13C", "first 1 compounds"),
    ],
)
def test_a_plot_that_is_cut_short_says_so(run, pictures, monkeypatch, words, said):
    monkeypatch.setattr(f"isopeak.cli.{words.split()[0]}._MOST_DRAWN", 1)
    assert said in run(f"{words} -o a.png").stderr and len(pictures) == 1


@pytest.mark.parametrize("flag", ["", "--profile"])
def test_mzml_gets_the_kind_and_the_charge_of_its_spectrum(run, monkeypatch, flag):
    kept = []
    monkeypatch.setattr("isopeak.cli.spectrum.write_mzml", lambda given, _: kept.extend(given))
    run(f"spectrum Br -z -2 --resolution 1e3 {flag} -o a.mzML")
    (one,) = kept
    assert (one.charge, one.is_profile) == (-2, bool(flag))
    assert one.mz[one.intensity.argmax()] == approx(BR79 / 2, abs=0.01)


def test_streamed_peaks_are_relative_to_the_first_and_are_summed_up(run, monkeypatch):
    monkeypatch.setattr("isopeak.cli.peaks._STREAMED_FROM", 1)
    result = run("peaks Br2 -k 2 --order layers")
    assert column(result, "relative") == approx([1, LIGHT / HEAVY / 2])
    assert f"2 peaks, coverage {1 - HEAVY**2:.8f}" in result.stderr


@pytest.mark.parametrize(("free", "status"), [(31, 2), (32, 0)])
def test_a_stream_needs_16_bytes_of_disk_for_each_peak(run, monkeypatch, free, status):
    monkeypatch.setattr("isopeak.cli.peaks._STREAMED_FROM", 1)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free))
    run("peaks Br2 -k 2 --order layers -o a.csv", status)


@pytest.mark.parametrize(
    ("words", "recorded"),
    [
        ("peaks Br -k 1", {"k": 1, "order": "probability", "formula": "Br", "alpha": 1.05}),
        ("spectrum Br --nominal", {"nominal": True, "coverage": 0.9999}),
        ("match br.txt Br+ --resolution 1e4 --ppm 3", {"ppm": 3, "resolution": 1e4}),
        ("screen good.csv run.mgf --resolution 1e4", {"ppm": 5, "rt_tolerance": 15}),
        ("correct areas.csv --tracer 13C --resolution inf", {"resolution": "unlimited"}),
        ("correct areas.csv --tracer 13C --resolution 9k --adduct M+Na", {"resolution": 9000}),
    ],
)
def test_a_file_records_its_settings(run, words, recorded):
    run(f"{words} -o a.json")
    assert recorded.items() <= json.loads(Path("a.json").read_text())["about"].items()


def test_batch_reads_standard_input_and_counts_what_it_wrote(run):
    result = run("batch - --nominal --adduct M+Na", input="BrCl\nF\n")
    assert column(result, "row") == [1, 1, 1, 2]
    assert result.stderr.endswith("Wrote 2 patterns, 4 peaks.\n")
    assert "Wrote nothing. 1 failed.\n" in run("batch -", 1, input="formula\nXx\n").stderr


def test_bad_rows_of_one_kind_are_shown_once_and_then_counted(run):
    rows = "name,formula\na,F\n" + "".join(f"{'n' * 70},F{n}?\n" for n in range(1, 13)) + "z,Xx\n"
    told = run("batch - -o a.csv", 1, input=rows).stderr
    assert f"Line 3, '{'n' * 60}' 'F1?': " in told and "Line 15, 'z' 'Xx': " in told
    assert "Like line 3: 11 more rows, on line 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, ..." in told
    assert told.count("Line ") == 2 and told.count("Like ") == 1
    assert told.endswith("Wrote 1 pattern, 1 peak. 13 failed, listed in a.csv.errors.csv.\n")


@pytest.mark.parametrize(
    ("flags", "peptides"),
    [
        ("", 1),
        ("--min-length 3", 2),
        ("--min-length 3 --max-length 3", 1),
        ("--missed-cleavages 1", 3),
    ],
)
def test_a_digests_flags_choose_its_peptides(run, flags, peptides):
    assert len(column(run(f"batch p.fasta --digest trypsin -k 1 {flags}"), "row")) == peptides


@pytest.mark.parametrize(
    ("candidates", "status"),
    [("Br+", 0), ("good.csv", 0), ("good.list", 0), ("bad.csv", 1), ("Br -z 1", 0)],
)
def test_candidates_are_typed_or_listed_and_a_bad_one_sets_the_status(run, candidates, status):
    Path("Br").write_text("F\n")  # With no extension, it is not taken for a list.
    result = run(f"match br.txt {candidates} --resolution 1e4", status)
    assert column(result, "verdict", str) == ["match"] and "score: " in result.stderr
    assert ("no element Xx" in result.stderr) == bool(status)


def test_match_lists_each_peak_and_draws_the_best_four_as_written(run, pictures):
    result = run("match br.txt F+ Na+ P+ I+ Br1+ --resolution 1e4 --peaks --plot a.png")
    assert len(column(result, "rank")) == 6
    assert len(pictures) == 4 and pictures[0].title.startswith("Br₁+")


def test_unmix_says_what_is_unexplained_and_draws_each_share(run, pictures):
    result = run("unmix br.txt [79Br]+ [81Br]+ --resolution 1e4 --plot a.png")
    assert "0.0% of the cluster is unexplained" in result.stderr
    assert [name.split()[-1] for name in pictures[0].names] == ["50.7%", "49.3%"]


@pytest.mark.parametrize(
    ("files", "status", "tally"),
    [("good.csv run.mgf", 0, "1 match."), ("bad.csv run.mgf", 1, "1 match, 1 bad row.")],
)
def test_screen_tallies_its_rows_and_draws_those_with_a_peak(run, pictures, files, status, tally):
    result = run(f"screen {files} --resolution 3e4 --plot a.html", status)
    assert result.stderr.endswith(f"Rows: {tally}\n") and "are drawn" not in result.stderr
    assert column(result, "retention_time", str)[0] == "20.0" and len(pictures) == 1


def test_correct_takes_its_adduct_and_purity(run, pictures):
    result = run("correct areas.csv --tracer 13C --purity 80% --adduct M+Na --plot a.png")
    labelled = (4 / 13 - 0.0107) / (0.8 - 0.0107)
    assert column(result, "fraction")[:2] == approx([1 - labelled, labelled])
    assert set(column(result, "adduct", str)) == {"M+Na"} and len(pictures) == 2
    assert result.stderr.endswith("Wrote 2 compounds.\n") and "plot shows" not in result.stderr


@pytest.mark.parametrize(
    ("rows", "flags", "mz"),
    [
        ("formula,charge\nCF4,1\n", "--protons", 87.993613 + 1.007276),
        ("formula,monoisotopic mass\nCF4,90.0\n", "--no-mass-check -z 1", 87.993064),
        ("a,b\nCF4,F\n", "--formula-column a -z 1", 87.993064),
        # Diglycine is 132.053492, and these modifications 42.010565 and 14.015650.
        ("GG\n", "--peptide --fixed Acetyl@N-term --fixed Methyl@C-term --adduct M+H", 189.086983),
        ("BrCl\n", "--abundance 81Br=90% --abundance 37Cl=90% -z 1", 117.881644),
    ],
)
def test_the_flags_say_how_a_list_is_read(run, rows, flags, mz):
    assert column(run(f"batch - -k 1 {flags}", input=rows), "mz") == approx([mz], abs=2e-6)


def test_a_screening_of_more_peaks_than_are_drawn_says_so(run, pictures, monkeypatch):
    monkeypatch.setattr("isopeak.cli.screen._MOST_DRAWN", 1)
    result = run("screen - run.mgf --resolution 3e4 -o a.html", input="Br+\nBr+\nF+\n")
    assert "the first 1 of 2 peaks" in result.stderr and len(pictures) == 1


@pytest.mark.parametrize(("flag", "resolution"), [("", "the table's"), ("--resolution 9k", 9000)])
def test_a_column_of_resolutions_is_recorded_unless_a_flag_overrides_it(run, flag, resolution):
    rows = (
        "sample,compound,formula,isotopologue,area,resolution\na,x,CF4,0,9,5e4\na,x,CF4,1,4,5e4\n"
    )
    run(f"correct - --tracer 13C --adduct M+Na {flag} -o a.json", input=rows)
    assert json.loads(Path("a.json").read_text())["about"]["resolution"] == resolution
