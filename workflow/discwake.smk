# The whole workflow. A Snakefile includes this, from a checkout or from an installed package.
#
# The rules only name the stages. What each job reads, computes and needs comes from the plan that
# discwake.pipeline makes of the config.

from discwake.pipeline.bridge import Bridge

bridge = Bridge(workflow)

TARGETS = bridge.plan.targets
JOB = "{params.python:q} -P -m discwake.jobs {output.result:q} {threads}"


envvars:
    "DISCWAKE_PLAN",


report: "report/workflow.rst"


wildcard_constraints:
    name="[^/]+",


include: "rules/linear.smk"
include: "rules/nbody.smk"
include: "rules/figures.smk"
