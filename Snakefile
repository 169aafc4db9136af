# Edit config.yaml, then run: ./run snakemake --cores 2

import os
import sys

# Use this checkout's code, whatever else is installed.
for _folder in ("workflow", "src"):
    sys.path.insert(0, os.path.join(str(workflow.current_basedir), _folder))


include: "workflow/discwake.smk"


rule all:
    """The config's `targets`, or else every figure."""
    default_target: True
    input:
        TARGETS,
    localrule: True
