"""The files that a run makes if none is named on its command line."""

from pathlib import Path

from discwake.parameters.text import suggest
from discwake_workflow.config.load import Config
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.planning.plan import Plan


def default_targets(config: Config, plan: Plan) -> list[str]:
    """The config's `targets`, or else every figure, or else every end product."""
    if config.settings.targets is not None:
        targets = _listed_targets(config, plan)
    elif _figures(plan):
        targets = _figures_and_claims(plan)
    else:
        end_products = {rule.name for rule in plan.rules if rule.end_product}
        targets = [path for path, job in plan.jobs.items() if job.rule in end_products]
    return targets + [path for path in _made_beside(targets, plan) if path not in targets]


def _figures(plan: Plan) -> dict[str, list[str]]:
    """The files of each figure, under its name."""
    jobs = (job for job in plan.jobs.values() if job.output.startswith("figures/"))
    return {Path(job.output).stem: job.outputs for job in jobs}


def _claims(plan: Plan) -> str:
    return next(job.output for job in plan.jobs.values() if job.rule == "claims")


def _figures_and_claims(plan: Plan) -> list[str]:
    """The claims are checked only if the figures already need every result that they read."""
    targets = [path for files in _figures(plan).values() for path in files]
    drawn = {path for target in targets for path in plan.jobs[target].inputs}
    claims = plan.jobs[_claims(plan)]
    if claims.inputs and drawn.issuperset(claims.inputs):
        targets.append(claims.output)
    return targets


def _listed_targets(config: Config, plan: Plan) -> list[str]:
    named = _figures(plan)
    named.setdefault("claims", [_claims(plan)])
    targets = []
    problems = []
    for index, target in enumerate(config.settings.targets or ()):
        if target in named:
            targets += named[target]
        elif target in plan.jobs or _is_left_to_users_rules(target, plan):
            targets.append(target)
        else:
            hint = suggest(target, plan.jobs if "/" in target else named)
            problem = f"`{target}` is no figure and no result of this config; {hint}"
            problems.append(config.root.problem(["targets", index], problem))
    if problems:
        raise ConfigError(*problems)
    return targets


def _is_left_to_users_rules(target: str, plan: Plan) -> bool:
    """Any file may be, unless it would lie in one of the workflow's folders of results."""
    folders = {Path(rule.output).parent for rule in plan.rules if rule.output.endswith(".nc")}
    is_file = "/" in target or bool(Path(target).suffix)
    return is_file and Path(target).parent not in folders


def _made_beside(targets: list[str], plan: Plan) -> list[str]:
    """The files that accompany those which the targets need, as `Rule.beside` says."""
    needed = [Path(job.output) for job in plan.needed_for(targets)]
    paths = (
        rule.output.format(name=path.stem)
        for rule in plan.rules
        for path in needed
        if path.parent.name == rule.beside
    )
    return [path for path in paths if path in plan.jobs]
