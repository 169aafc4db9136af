# The whole workflow. A Snakefile includes this, from a checkout or from an installed package, or
# uses it as a module.
#
# There is one rule for each stage that discwake_workflow/jobs/ declares. What each job reads,
# computes and needs comes from the plan that discwake makes of the config.

from discwake_workflow.snakemake_bridge.bridge import connect

bridge = connect(workflow)

TARGETS = bridge.targets


envvars:
    bridge.variable,


if workflow.report_text is None:

    report: "report/workflow.rst"


for _stage in bridge.plan.rules:

    rule:
        name:
            _stage.name
        input:
            bridge.inputs(_stage),
        output:
            **bridge.outputs(_stage),
        log:
            bridge.log(_stage),
        wildcard_constraints:
            name=bridge.names(_stage),
        priority: _stage.priority
        localrule: bridge.is_local(_stage)
        conda:
            bridge.environment
        threads: bridge.threads(_stage)
        resources:
            **bridge.resources(_stage),
        params:
            **bridge.params(_stage),
        shell:
            "{params.runner} {params.result:q} {threads}"

    bridge.register(_stage, getattr(rules, _stage.name))
