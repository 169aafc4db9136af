"""The verdicts on the paper's claims follow the data, whichever way it goes."""

import numpy as np
import pytest

from discwake.data.storage import write
from discwake_workflow.claims import measures
from discwake_workflow.claims.measures import Verdict
from discwake_workflow.claims.report import CLAIMS, write_claims
from discwake_workflow.jobs.figures import CLAIM_NEEDS
from tests.plots.made_up import ensemble, response

HOLDS, FAILS, _, UNDECIDED, UNTESTED = Verdict
WARM = {"disc": {"dispersion": 0.45}}


def test_the_workflow_offers_every_file_that_the_claims_read():
    read = {source for claim in CLAIMS for trial in claim.trials for source in trial.sources}
    assert read == {(need.folder, need.name) for need in CLAIM_NEEDS}


@pytest.mark.parametrize(("scale", "verdict"), [(1.05, HOLDS), (1.3, FAILS)])
def test_bases(scale, verdict):
    other = response(scale=scale, basis={"family": "gaussian"})
    assert measures.bases_agree(response(), other, "density").verdict == verdict


@pytest.mark.parametrize(
    ("steady", "verdict"), [(-2e-4, HOLDS), (-3e-4, FAILS), (-1e-7, FAILS), (np.nan, UNTESTED)]
)
def test_settling(steady, verdict):
    assert measures.settles(response().assign(steady_torque=steady)).verdict == verdict


def test_the_colder_disc_is_found_from_the_parameters():
    strong = response(-3)
    weak = response(-2, **WARM)
    assert measures.colder_pulls_harder(strong, weak).verdict == HOLDS
    assert measures.colder_pulls_harder(weak, strong).verdict == HOLDS
    assert measures.colder_pulls_harder(response(-1), weak).verdict == FAILS
    assert measures.colder_pulls_harder(response(-3, softening=1), weak).verdict == UNTESTED


@pytest.mark.parametrize(("steady", "verdict"), [(-4, HOLDS), (-2.2, FAILS), (-7, FAILS)])
def test_doubling(steady, verdict):
    test_particles = response(-2, self_gravity=False)
    assert measures.self_gravity_doubles(response(steady), test_particles).verdict == verdict


@pytest.mark.parametrize(
    ("factors", "agrees", "rises"),
    [
        ([0.98, 1.04], HOLDS, UNDECIDED),
        ([1.5, 1.52], FAILS, HOLDS),
        ([0.3, 0.32], FAILS, FAILS),
        ([0.0, 2.5], UNDECIDED, UNDECIDED),
        ([1.5], UNDECIDED, UNDECIDED),
    ],
)
def test_nbody(factors, agrees, rises):
    linear = response()
    runs = ensemble(linear, factors)
    assert measures.nbody_agrees(linear, runs).verdict == agrees
    assert measures.trapping_raises_torque(linear, runs).verdict == rises


def test_the_report_copes_with_missing_experiments(tmp_path):
    files = {
        "responses": {"fast_dumbbell": tmp_path / "a.nc"},
        "ensembles": {"fast_dumbbell": tmp_path / "b.nc"},
    }
    write(response(), tmp_path / "a.nc")
    write(ensemble(response(), [0.3, 0.32], trapped=0.09), tmp_path / "b.nc")
    write_claims(files, tmp_path / "claims.md")
    text = (tmp_path / "claims.md").read_text("utf-8")
    assert "| The fast dumbbell traps about 10% of the stars | **holds** |" in text
    assert "| Trapping raises the torque on the fast dumbbell | **does not hold** |" in text
    assert "0.31 ± 0.01" in text
    assert text.count("**not tested**") == len(CLAIMS) - 2
    write_claims({}, tmp_path / "claims.md")
    assert (tmp_path / "claims.md").read_text("utf-8").count("**not tested**") == len(CLAIMS)
