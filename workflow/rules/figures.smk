# Figures, the profiles that some of them show, and the verdicts on the paper's claims.

DISC = "results/discs/{name}.nc"


rule disc:
    """The radial profiles of a disc."""
    input:
        bridge.inputs(DISC),
    output:
        result=DISC,
    log:
        "results/logs/discs/{name}.log",
    localrule: bridge.is_small("disc")
    conda:
        bridge.environment
    resources:
        **bridge.resources(DISC),
    params:
        python=bridge.python,
    shell:
        JOB


BASIS = "results/bases/{name}.nc"


rule basis:
    """The functions of a basis."""
    input:
        bridge.inputs(BASIS),
    output:
        result=BASIS,
    log:
        "results/logs/bases/{name}.log",
    localrule: bridge.is_small("basis")
    conda:
        bridge.environment
    resources:
        **bridge.resources(BASIS),
    params:
        python=bridge.python,
    shell:
        JOB


FIGURE = "figures/{name}.pdf"


rule figure:
    """A figure, as PDF and PNG."""
    input:
        bridge.inputs(FIGURE),
    output:
        result=FIGURE,
        png=report(
            "figures/{name}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"name": "{name}"},
        ),
    log:
        "results/logs/figures/{name}.log",
    wildcard_constraints:
        name=bridge.other_than("animation"),
    localrule: bridge.is_small("figure")
    conda:
        bridge.environment
    resources:
        **bridge.resources(FIGURE),
    params:
        python=bridge.python,
        caption=bridge.caption(FIGURE),
    shell:
        JOB


ANIMATION = "figures/{name}.gif"


rule animation:
    """An animation, and its last frame."""
    input:
        bridge.inputs(ANIMATION),
    output:
        result=report(
            ANIMATION,
            caption="../report/figure.rst",
            category="Figures",
            labels={"name": "{name}"},
        ),
        png="figures/{name}.png",
    log:
        "results/logs/figures/{name}.log",
    wildcard_constraints:
        name=bridge.names("animation"),
    localrule: bridge.is_small("animation")
    conda:
        bridge.environment
    resources:
        **bridge.resources(ANIMATION),
    params:
        python=bridge.python,
        caption=bridge.caption(ANIMATION),
    shell:
        JOB


CLAIMS = "results/claims.md"


rule claims:
    """The paper's statements beside what was measured."""
    input:
        bridge.inputs(CLAIMS),
    output:
        result=report(
            CLAIMS,
            caption="../report/claims.rst",
            category="Claims",
            labels={"name": "claims"},
        ),
    log:
        "results/logs/results/claims.log",
    localrule: bridge.is_small("claims")
    conda:
        bridge.environment
    resources:
        **bridge.resources(CLAIMS),
    params:
        python=bridge.python,
    shell:
        JOB
