# Edit config.yaml, then run: ./run snakemake --cores 2

import os
import sys

# Use this checkout's code, here and in the jobs, whatever else is installed.
SOURCE = os.path.join(workflow.basedir, "src")
sys.path.insert(0, SOURCE)
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [SOURCE, os.environ.get("PYTHONPATH")])
)


include: "workflow/discwake.smk"


rule all:
    """The config's `targets`, or else every figure."""
    default_target: True
    input:
        TARGETS,
    localrule: True
