# N-body runs and test orbits.

REALISATION = "results/realisations/{name}.nc"


rule realisation:
    """One N-body run. It resumes from its checkpoint, if there is one."""
    input:
        bridge.inputs(REALISATION),
    output:
        result=REALISATION,
    log:
        "results/logs/realisations/{name}.log",
    priority: 1
    conda:
        bridge.environment
    threads: bridge.threads(REALISATION)
    resources:
        **bridge.resources(REALISATION),
    params:
        python=bridge.python,
    shell:
        JOB


ENSEMBLE = "results/ensembles/{name}.nc"


rule ensemble:
    """The N-body runs of an experiment, side by side."""
    input:
        bridge.inputs(ENSEMBLE),
    output:
        result=ENSEMBLE,
    log:
        "results/logs/ensembles/{name}.log",
    localrule: bridge.is_small("ensemble")
    conda:
        bridge.environment
    resources:
        **bridge.resources(ENSEMBLE),
    params:
        python=bridge.python,
    shell:
        JOB


SECTION = "results/sections/{name}.nc"


rule section:
    """A surface of section."""
    input:
        bridge.inputs(SECTION),
    output:
        result=SECTION,
    log:
        "results/logs/sections/{name}.log",
    localrule: bridge.is_small("section")
    conda:
        bridge.environment
    resources:
        **bridge.resources(SECTION),
    params:
        python=bridge.python,
    shell:
        JOB
