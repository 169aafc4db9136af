# Linear theory: kernels, and all that follows from them.

KERNEL = "results/kernels/{name}.nc"


rule kernel:
    """The kernel of a disc, a basis and a harmonic."""
    input:
        bridge.inputs(KERNEL),
    output:
        result=KERNEL,
    log:
        "results/logs/kernels/{name}.log",
    wildcard_constraints:
        name=r"(?![^/]*-rows-)[^/]+",
    priority: 2
    conda:
        bridge.environment
    resources:
        **bridge.resources(KERNEL),
    params:
        python=bridge.python,
    shell:
        JOB


ROWS = "results/kernels/{name}.nc"


rule rows:
    """What the radial profiles of perturbers add to a kernel."""
    input:
        bridge.inputs(ROWS),
    output:
        result=ROWS,
    log:
        "results/logs/kernels/{name}.log",
    wildcard_constraints:
        name=r"[^/]+-rows-[^/]+",
    priority: 2
    conda:
        bridge.environment
    resources:
        **bridge.resources(ROWS),
    params:
        python=bridge.python,
    shell:
        JOB


STABILITY = "results/stability/{name}.nc"


rule stability:
    """Whether a kernel has a growing mode."""
    input:
        bridge.inputs(STABILITY),
    output:
        result=STABILITY,
    log:
        "results/logs/stability/{name}.log",
    localrule: bridge.is_small("stability")
    conda:
        bridge.environment
    resources:
        **bridge.resources(STABILITY),
    params:
        python=bridge.python,
    shell:
        JOB


RESPONSE = "results/responses/{name}.nc"


rule response:
    """An experiment in linear theory."""
    input:
        bridge.inputs(RESPONSE),
    output:
        result=RESPONSE,
    log:
        "results/logs/responses/{name}.log",
    localrule: bridge.is_small("response")
    conda:
        bridge.environment
    resources:
        **bridge.resources(RESPONSE),
    params:
        python=bridge.python,
    shell:
        JOB


MODES = "results/modes/{name}.nc"


rule modes:
    """The growing modes of a disc."""
    input:
        bridge.inputs(MODES),
    output:
        result=MODES,
    log:
        "results/logs/modes/{name}.log",
    localrule: bridge.is_small("modes")
    conda:
        bridge.environment
    resources:
        **bridge.resources(MODES),
    params:
        python=bridge.python,
    shell:
        JOB


SCAN = "results/scans/{name}.nc"


rule scan:
    """An experiment or a mode search over the values of one key."""
    input:
        bridge.inputs(SCAN),
    output:
        result=SCAN,
    log:
        "results/logs/scans/{name}.log",
    localrule: bridge.is_small("scan")
    conda:
        bridge.environment
    resources:
        **bridge.resources(SCAN),
    params:
        python=bridge.python,
    shell:
        JOB


PHASE_SPACE = "results/phase_space/{name}.nc"


rule phase_space:
    """An experiment's perturbed distribution function."""
    input:
        bridge.inputs(PHASE_SPACE),
    output:
        result=PHASE_SPACE,
    log:
        "results/logs/phase_space/{name}.log",
    localrule: bridge.is_small("phase_space")
    conda:
        bridge.environment
    resources:
        **bridge.resources(PHASE_SPACE),
    params:
        python=bridge.python,
    shell:
        JOB
