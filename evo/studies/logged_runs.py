"""The runs in an MLflow store as two DataFrames, with names that never pool what differs."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pandas import DataFrame

from evo.tracking.reading import find_runs, reading
from evo.tracking.store import Store
from nets.errors import InputError

_BUDGET = ("time_limit", "generations", "workers", "stall", "target")


def load_runs(
    store: Store, experiments: Sequence[str], run_ids: Sequence[str], condition: str
) -> tuple[DataFrame, DataFrame, int]:
    """A row for each finished run, a row for each point of their convergence, and how many were left out."""
    with reading(store) as client:
        found = find_runs(client, experiments, run_ids, condition)
        finished = [run for run in found if run.info.status == "FINISHED" and "value" in run.data.metrics]
        if not finished:
            raise InputError(f"no finished run with a schedule matches ({len(found)} other runs do)", file=store)
        points = [
            (run.info.run_id, point.step / 1000, point.value)
            for run in finished
            for point in client.get_metric_history(run.info.run_id, "best")
        ]
    runs = DataFrame([_row(run) for run in finished])
    runs["instance"], runs["algorithm"] = _instance_names(runs), _algorithm_names(runs)
    runs = runs.drop(columns=["problem", "settings"]).sort_values(["instance", "algorithm", "seed"], ignore_index=True)
    history = DataFrame(points, columns=["run_id", "seconds", "value"]).sort_values(
        ["seconds", "value"], ascending=[True, False]
    )
    return runs, history, len(found) - len(finished)


def _row(run: Any) -> dict[str, Any]:
    params, metrics = run.data.params, run.data.metrics
    settings = {key.removeprefix("settings."): value for key, value in params.items() if key.startswith("settings.")}
    return {
        "run_id": run.info.run_id,
        "instance": params["instance"],
        "problem": (params["instance_hash"], params["objective"], params.get("agvs", "")),
        "algorithm": run.data.tags.get("label", params["algorithm"]),
        "settings": frozenset(settings.items()),
        "seed": int(params["seed"]),
        "value": metrics["value"],
        "lower_bound": metrics["lower_bound"],
        "seconds": metrics["search_seconds"],
        "budget": " ".join(f"{key}={params[key]}" for key in _BUDGET if key in params),
    }


def _instance_names(runs: DataFrame) -> list[str]:
    """Different problems of one name get the beginning of their hash, and their objective if that differs too."""
    name_of = dict(zip(runs.problem, runs.instance, strict=True))
    sharing = defaultdict(list)
    for problem, name in name_of.items():
        sharing[name].append(problem)
    for name, problems in sharing.items():
        differing = [at for at in range(3) if len({problem[at] for problem in problems}) > 1]
        for problem in problems if differing else ():
            name_of[problem] = f"{name} ({' '.join(problem[at][: 8 if at == 0 else None] for at in differing).strip()})"
    return [name_of[problem] for problem in runs.problem]


def _algorithm_names(runs: DataFrame) -> list[str]:
    """A label holds what the user set. Runs of one label whose resolved settings differ on an instance are split."""
    shared = runs.groupby(["instance", "algorithm", "budget"]).settings.transform(
        lambda all_: [frozenset.intersection(*all_)] * len(all_)
    )
    return [
        " ".join([label, *(f"{key}={value}" for key, value in sorted(own - common))])
        for label, own, common in zip(runs.algorithm, runs.settings, shared, strict=True)
    ]
