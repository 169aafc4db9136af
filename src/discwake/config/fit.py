"""Whether a figure fits the entries that it shows.

A misfit stops only a run that is to draw that figure, and before any job starts. So a user can
shorten an experiment, and ask for its result, without mending every figure of it first.
"""

from discwake.config.load import Config


def figure_problem(config: Config, name: str) -> str | None:
    figure = config["figures"][name]

    def problem(key: str, message: str) -> str:
        return config.root.problem(["figures", name, key], message)

    for need in figure.needs():
        if need.folder == "responses":
            end = config["experiments"][need.name].time.end
            for key in ("times", "time", "span"):
                value = getattr(figure, key, None) or 0
                if (last := max(value) if isinstance(value, list | tuple) else value) > end:
                    remedy = "choose earlier times, or raise its `time.end`"
                    return problem(key, f"`{need.name}` ends at {end:g}, before {last:g}; {remedy}")
        if need.folder == "bases":
            size = config["bases"][need.name].fixed().size
            if max(figure.functions) >= size:
                return problem("functions", f"`{need.name}` has only the functions 0 to {size - 1}")
        if figure.plot == "velocity_distribution":
            place = config["experiments"][need.name].phase_space
            if place is None or place.radius is None:
                remedy = "give it one, as in `phase_space: {radius: 1}`"
                return problem("experiment", f"`{need.name}` names no place; {remedy}")
    return None
