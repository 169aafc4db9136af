"""Renew the fingerprints in workflow/revisions.yaml: `./run python -m tests.revisions.renew`.

That tells every user's workflow that the code now gives the results which they have stored. So it
is refused if a pinned number has moved, unless a revision that the result comes through was raised.
"""

import json
import sys
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np

from discwake.data.provenance import descriptions
from discwake.data.storage import read
from discwake.errors import DiscwakeWarning
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.linear.kernel.spectra import BEST
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.response.driven import mixed
from discwake.numerics.volterra import Block
from discwake.parameters.model import build
from discwake_workflow.definition import load_config, make_plan
from discwake_workflow.planning.fingerprints import SUBPACKAGES, Fingerprints
from discwake_workflow.planning.keys import identity
from discwake_workflow.planning.revisions import LIST
from discwake_workflow.run import Reporter, compute

CONFIG = Path(__file__).with_name("pinned.yaml")
TIMES = np.array([1.0, 3.0, 9.0])
PINS = Path(__file__).with_name("pinned.json")
#: Of the largest of a result's numbers: the default accuracy of a kernel.
TOLERANCE = 1e-3
PINNED = {
    "stability": "growth_rate",
    "response": "response",
    "modes": "growth_rate",
    "phase_space": "torque_by_resonance",
    "waves": "wave_spectrum",
    "nbody_waves": "wave_spectrum",
    "particles": "radial_action",
    "realisation": "ring_moments",
    "ensemble": "response",
    "relaxation": "heating_rate",
    "evolution": "log_change",
    "noise": "torque_noise",
    "section": "angular_momentum",
    "scan": "torque",
    "disc": "surface_density",
    "sphere": "df",
    "basis": "basis_potential",
}


def write_fingerprints():
    head = LIST.read_text("utf-8").partition("\nfingerprints:")[0]
    fingerprints = Fingerprints().code(SUBPACKAGES)
    listed = "".join(f'  {name}: "{fingerprint}"\n' for name, fingerprint in fingerprints.items())
    LIST.write_text(f"{head}\nfingerprints:\n{listed}", "utf-8")


def numbers(rule, result):
    """The size of a result, and two sums that change with its sign and its phase."""
    if rule == "kernel":
        arrays = [Spectrum.from_dataset(result, "spectrum").kernel(TIMES)]
    elif rule == "rows":
        rows = PerturberKernel.from_dataset(result)
        values = rows.spectra.best.kernel(TIMES)
        if rows.mixing is not None:  # the spectra then hold only one triangle
            basis = build(descriptions(result)["basis"])
            values = rows.susceptibility(basis, BEST).kernel(TIMES)
        block = mixed(Block(None, None, values), rows.mixing)
        arrays = [block.values if rows.mixing is None else block.left @ block.values @ block.right]
    else:
        arrays = [result[name].values for name in (PINNED.get(rule), "torque") if name in result]
    found = []
    for values in (np.nan_to_num(np.ravel(each)) for each in arrays):
        ramp = np.linspace(0, 1, values.size) @ values / np.sqrt(max(values.size, 1))
        found.append([float(f"{x:.6g}") for x in (np.linalg.norm(values), ramp.real, ramp.imag)])
    return found


def measured():
    """The pinned numbers of this code, with the revisions that each result comes through."""
    pins = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", DiscwakeWarning)  # these results are rough on purpose
        plan = make_plan(load_config([CONFIG]))
        for job in plan.needed_for(plan.targets):
            compute(job, plan, 1, Reporter(job))
            result = read(job.output)
            name = Path(job.output).stem
            name = name[:-16] + identity(job.parameters)[:6] if job.is_cached else name
            revisions = {stage: n for stage, n in job.origin.items() if isinstance(n, int)}
            pins[f"{job.rule} {name}"] = [revisions, *numbers(job.rule, result)]
    return pins


def moved(pins):
    """The results whose numbers differ from the stored ones, although their revisions do not."""
    stored = json.loads(PINS.read_text("utf-8"))
    return [
        name
        for name, (revisions, *found) in pins.items()
        if name in stored
        and stored[name][0] == revisions
        and not all(
            np.allclose(new, old, rtol=0, atol=TOLERANCE * old[0])
            for new, old in zip(found, stored[name][1:], strict=True)
        )
    ]


def main():
    pins = measured()
    if changed := moved(pins):
        print("These results have changed:", *changed, sep="\n  ")
        print(f"Mend the code, or raise the revision of the first such stage in {LIST.name}.")
        return 1
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(pin)}" for name, pin in pins.items())
    PINS.write_text(f"{{\n{lines}\n}}\n", "utf-8")
    write_fingerprints()
    print(f"The pinned numbers hold, and {LIST.name} is renewed.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
