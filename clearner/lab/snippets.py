"""The Python that reproduces a page. Every value goes in through repr, so a column's name stays a string."""

from typing import Any

from clearner.core.estimators import MAIN
from clearner.studies.plan import Plan


def for_study(plan: Plan) -> str:
    scenario, method = plan.scenario, plan.method
    changed = {name: value for name, value in vars(scenario).items() if value != getattr(type(scenario), name, None)}
    defaults = Plan.of(scenario, learner=method.learner.name).method
    options: dict[str, Any] = {"draws": plan.draws, "seed": plan.seed, "learner": method.learner.name}
    for name in ("folds", "truncate", "trim", "intercept", "propensity", "intervals"):
        if getattr(method, name) != getattr(defaults, name):
            options[name] = getattr(method, name)
    if method.estimators != MAIN:
        options["estimators"] = list(method.estimators)
    return (
        f"import clearner\n\nscenario = {call(f'clearner.{type(scenario).__name__}', changed)}\n"
        f"study = {call('clearner.simulate', options, 'scenario')}\nprint(study.summary().round(3).to_string())\n"
    )


def for_estimate(loading: str, options: dict[str, Any]) -> str:
    """`loading` is the code that makes `frame`."""
    given = {name: value for name, value in options.items() if value not in (None, [], {})}
    if options.get("covariates") == []:  # none, where the default is all
        given["covariates"] = []
    return f"import clearner\n{loading}\nresult = {call('clearner.estimate', given, 'frame')}\nprint(result)\n"


def call(function: str, options: dict[str, Any], *first: str) -> str:
    arguments = [*first, *(f"{name}={value!r}" for name, value in options.items())]
    if len(", ".join(arguments)) < 70:
        return f"{function}({', '.join(arguments)})"
    return f"{function}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"
