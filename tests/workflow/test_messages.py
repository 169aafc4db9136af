"""What the workflow and the command line tell the user."""

import base64
import html
import re
import shutil
import time

import pytest

from discwake import __version__
from discwake.data.storage import read
from discwake_workflow import run as runner
from discwake_workflow.cli import main
from discwake_workflow.planning.job import Cost, Job
from tests.workflow.helpers import RESPONSE, ROOT, run


def test_a_mistake_stops_the_run_with_no_traceback(empty):
    (empty / "extra.yaml").write_text("discs:\n  cold:\n    dispersoin: 0.4\n")
    output = empty.snakemake("--configfile", "extra.yaml", fails=True)
    assert "extra.yaml:3: discs.cold.dispersoin: unknown key; did you mean `dispersion`?" in output
    assert "Traceback" not in output
    assert not (empty / "results").exists()


def test_a_job_that_cannot_fit_is_refused_before_any_starts(empty):
    empty.edit("bases: {small: {size: 500}}\nexperiments: {one: {time: {end: 400000}}}")
    output = empty.snakemake(fails=True)
    assert re.search(r"one.nc needs about [\d.]+ TB of memory", output)
    assert not (empty / "results").exists()


def test_a_run_ends_with_what_it_made_and_each_unexpected_warning_once(done):
    def summary(*files):
        return run(done.command(*files), done.path.parent).partition("\nSummary\n")[2]

    done.edit("tolerance: 1.0e-6\nexperiments: {two: {like: one}}")
    files = RESPONSE, "results/responses/two.nc"
    first = summary(*files)
    assert "Made: response 2.\n  Reused: kernel 1, rows 1.\n" in first
    assert first.count("above the tolerance") == 1
    assert ", ".join(files) in first
    assert "`expect: [accuracy]` in experiments.one, experiments.two." in first

    done.edit("experiments: {one: {expect: accuracy}, two: {expect: []}}")
    second = summary(*files)
    assert "Made: nothing." in second
    assert second.count("above the tolerance") == 1
    assert RESPONSE not in second
    assert "above the tolerance" in read(done / RESPONSE).warnings


def test_long_jobs_report_progress_and_time_left(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    clock = iter([0, 1, 2, 61])
    monkeypatch.setattr(runner.time, "monotonic", lambda: next(clock, 61))
    job = Job("kernel", ["results/kernels/a.nc"], "", "", {}, {}, [], [], {}, {}, {}, "", Cost())
    reporter = runner.Reporter(job)
    for share in (0.5, 0.501, 0.6):  # as when it resumes half way
        reporter.progress(share)
    line = "results/kernels/a.nc: 60% done, about 4 min left\n"
    assert capsys.readouterr().err == reporter.log.read_text() == line


def test_a_job_that_cannot_tell_its_progress_says_that_it_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = Job("modes", ["results/modes/a.nc"], "", "", {}, {}, [], [], {}, {}, {}, "", Cost())
    reporter = runner.Reporter(job)
    reporter.next_report -= 60
    with reporter.showing_life():
        for _ in range(300):
            if reporter.log.exists() and reporter.log.read_text():
                break
            time.sleep(0.1)
    assert reporter.log.read_text().startswith("results/modes/a.nc: still running after")


@pytest.mark.thorough
def test_a_run_ends_with_the_verdict_and_the_fastest_mode_in_its_units(empty):
    empty.edit("""
        units: {length_kpc: 2, speed_kms: 200}
        discs: {zang: {model: mestel, dispersion: 0.378, active_fraction: 1}}
        bases: {small: {size: 20, scale: 2}}
        modes: {zang: {disc: zang, basis: small, min_growth_rate: 0.05}}
    """)
    output = run(empty.command("results/modes/zang.nc"), empty.path)
    summary = " ".join(output.partition("\nSummary\n")[2].split())
    stored = read(empty / "results/modes/zang.nc")
    assert f"modes.zang: {stored.verdict} The fastest mode, of harmonic 2" in summary
    for name in "pattern_speed", "growth_rate":
        said = re.search(rf"{name.replace('_', ' ')} ([\d.]+) ± [\d.]+ km/s/kpc", summary)
        assert float(said[1]) == pytest.approx(100 * float(stored[name][0]), rel=0.01)


@pytest.mark.thorough
def test_a_sites_memory_for_each_processor_gives_way_to_the_jobs_own(empty):
    output = empty.snakemake(
        RESPONSE, "--dry-run", "--verbose", "--default-resources", "mem_mb_per_cpu=7"
    )
    asked = {
        int(size) for size in re.findall(r"mem_mb_per_cpu=(\d+)", output.partition("Job stats")[2])
    }
    assert min(asked) > 100


@pytest.mark.thorough
def test_the_report_has_captions_as_typed_and_parameters(done):
    caption = "A *star*, `x`, <b>|y|</b> and {{ 1 + 1 }}"
    done.edit(f"figures: {{torque: {{caption: '{caption}'}}}}")
    done.edit("targets: [torque, claims]")
    done.snakemake()
    assert "|" in (done / "results/claims.md").read_text("utf-8")
    done.snakemake("--report", "report.html")
    page = (done / "report.html").read_text()
    assert base64.b64encode((done / "figures/torque.png").read_bytes()[:300]).decode() in page
    text = html.unescape(
        page.replace("\\u003c", "<").replace("\\u003e", ">").replace("\\u0026", "&")
    )
    assert caption in text
    assert "System Message" not in text
    assert "dispersion: 0.35" in text


def discwake(capsys, *arguments, status=0):
    assert main([*map(str, arguments)]) == status
    return "".join(capsys.readouterr())


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"discwake {__version__}\n"


def test_check_says_what_would_run(done, capsys):
    assert "of which 0 would run" in discwake(capsys, "check", "-d", done.path)
    extra = done / "extra.yaml"
    extra.write_text("units: {length_kpc: 2, speed_kms: 200}\n", encoding="utf-16")
    output = discwake(capsys, "check", extra, "-d", done.path)
    assert re.findall(r"^  (\w+) +1 ", output, re.M) == ["response", "ensemble", "figure"]
    assert "pattern speed 10 km/s/kpc: ILR 5.86 kpc, corotation 20 kpc, OLR 34.1 kpc" in output
    # With no winding, a spiral's tangential force peaks at its radius, at l times its amplitude.
    extra.write_text("perturbers: {bar: {shape: spiral, pitch_angle: 90, width: 1}}")
    output = discwake(capsys, "check", extra, "-d", done.path)
    assert re.search(r"peak force ratio 0.0004 at R = (5|4.99|5.01)$", output, re.M)


def test_check_shows_a_users_own_entries_and_not_the_papers(tmp_path, capsys):
    mine = tmp_path / "mine.yaml"
    mine.write_text(
        "perturbers: {my_bar: {like: slow_bar, pattern_speed: 0.2}}\n"
        "experiments: {mine: {disc: cold, perturber: my_bar}}\n"
    )
    arguments = "check", ROOT / "config.yaml", mine, "-d", tmp_path
    output = discwake(capsys, *arguments)
    assert re.findall(r"(\w+) in \w+, harmonic", output) == ["my_bar"]
    assert "There are no `targets`" in output

    mine.write_text(mine.read_text() + "targets: [results/responses/mine.nc]")
    output = discwake(capsys, *arguments)
    assert re.findall(r"results/\S+", output) == ["results/responses/mine.nc"]
    in_full = discwake(capsys, *arguments, "--all")
    assert "slow_bar in cold" in in_full
    assert "results/modes/zang.nc" in in_full


def test_check_names_the_line_of_a_syntax_error_and_a_fault_in_a_users_model(empty, capsys):
    extra = empty / "extra.yaml"
    extra.write_text("discs:\n\tcold: {}\n")
    assert "extra.yaml:2" in discwake(capsys, "check", extra, "-d", empty.path, status=1)
    (empty / "disc.py").write_text("class Other: pass\n")
    extra.write_text("discs:\n  own: {model: custom, file: disc.py, class: Disc}\n")
    output = discwake(capsys, "check", extra, "-d", empty.path, status=1)
    assert re.search("extra.yaml:2: discs.own: .*no class Disc", output)


def test_cache_lists_and_prunes(done, capsys):
    def stored():
        return {path.parent.name for path in done.path.glob("results/*/*.nc")}

    listing = discwake(capsys, "cache", "-d", done.path)
    assert re.search(rf"used +[\d.]+ .B +results/kernels/{done.kernel().name}", listing)
    assert "dispersion: 0.35" in listing
    everything = stored()

    (done / "preset.yaml").write_text("experiments: {one: {nbody: {seed: 1}}}")
    done.edit("experiments: {one: {nbody: {seed: 2}}}")
    discwake(capsys, "cache", done / "preset.yaml", "--prune", "--yes", "-d", done.path)
    assert stored() == everything

    own = done / "results/responses/mine.nc"
    shutil.copy(done / "config.yaml", own)
    assert "Deleted 3 file(s)" in discwake(capsys, "cache", "--prune", "--yes", "-d", done.path)
    assert stored() == {"kernels", "responses"}
    assert own.exists()
    assert not list(done.path.glob("results/states/*"))


def test_init_overwrites_nothing(empty, capsys):
    before = (empty / "config.yaml").read_text()
    assert "already has config.yaml" in discwake(capsys, "init", empty.path, status=1)
    assert (empty / "config.yaml").read_text() == before
    assert not (empty / "Snakefile").exists()
