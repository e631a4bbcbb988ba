"""The commands that describe or make shop and net files."""

import json as json_module
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import evo
from evo.cli import flags
from evo.cli.terminal import columns, say, show
from nets.errors import InputError

_MOST_LISTED = 30


class Kind(StrEnum):
    TAILLARD = "taillard"
    FLEXIBLE = "flexible"


def net(
    file: flags.File,
    export: Annotated[
        list[Path] | None,
        Option("--export", "-o", metavar="FILE", help="Write .pnml, .dot, NAME_matrix.txt, .png, .svg or .pdf."),
    ] = None,
    implicit: Annotated[
        str | None, Option(metavar="T1,T2", help="The implicit transitions. Default: automatic.")
    ] = None,
    max_markings: Annotated[int, Option(metavar="N", min=1, help="Where counting stops.")] = 200_000,
    time_limit: Annotated[float, Option(metavar="SECONDS", min=0, help="Of counting.")] = 10,
    factories: flags.Factories = None,
    buffers: flags.Buffers = None,
    input_format: flags.Format = None,
    encoding: flags.Encoding = None,
    json: flags.Json = False,
) -> None:
    """Describe a net, or a shop's net, or export it."""
    from evo.runs.options import Options
    from evo.runs.problem import load_model

    given = flags.given(factories=factories, buffers=buffers, input_format=input_format, encoding=encoding)
    model = load_model(file, Options.parse(given, kind="option"))
    for path in export or ():
        evo.write(model, path)
        say(f"Wrote {path}")
    if export and not json:
        return
    names = None if implicit is None else [name.strip() for name in implicit.split(",") if name.strip()]
    facts = evo.analyse(model, implicit=names, max_markings=max_markings, time_limit=time_limit)
    show(json_module.dumps(facts) if json else _describe(facts))


def _describe(facts: dict[str, Any]) -> str:
    def listed(names: list[str], joint: str = ", ") -> str:
        return (
            joint.join(names[:_MOST_LISTED]) + f"{joint}... ({len(names)} in all)" * (len(names) > _MOST_LISTED)
            or "none"
        )

    def counted(kind: str) -> str:
        return "at least " * (not facts[f"{kind}_complete"]) + f"{facts[f'{kind}_markings']:,}"

    flows = [
        listed([f"{weight} " * (weight > 1) + place for place, weight in flow.items()], " + ")
        for flow in facts["semiflows"] or ()
    ]
    no_deadlock = "none" if facts["reachable_complete"] else "none among the markings counted"
    rows = [
        ("size", "{places} places, {transitions} transitions, {arcs} arcs".format_map(facts)),
        ("class", ", ".join(facts["classes"])),
        ("conflict places", listed(facts["conflict_places"])),
        ("P-semiflows", "too many to list" if facts["semiflows"] is None else str(len(flows))),
        *(("", flow) for flow in flows[:_MOST_LISTED]),
        ("reachable markings", counted("reachable")),
        ("basis markings", counted("basis")),
        ("implicit transitions", listed(facts["implicit"])),
        (
            "final marking",
            {True: "reachable", False: "not reachable", None: "not met so far"}[facts["final_reachable"]],
        ),
        (
            "path to a deadlock",
            no_deadlock if facts["deadlock"] is None else ", ".join(facts["deadlock"]) or "dead at the start",
        ),
    ]
    return f"{facts['name']}\n" + columns([(f"  {key}", value) for key, value in rows])


def generate(
    kind: Annotated[Kind, Argument(help="A job shop by Taillard's generator, or a flexible shop.")] = Kind.TAILLARD,
    jobs: Annotated[int, Option(metavar="N")] = 10,
    machines: Annotated[int, Option(metavar="N")] = 10,
    seed: Annotated[int, Option(metavar="N")] = 1,
    time_seed: Annotated[int | None, Option(metavar="N", help="Taillard's seed of the times.")] = None,
    machine_seed: Annotated[int | None, Option(metavar="N", help="Taillard's seed of the routes.")] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Of each flexible job. Default: one for each machine.")
    ] = None,
    choices: Annotated[
        int | None, Option(metavar="N", help="The most machines for a flexible step. Default: 3.")
    ] = None,
    out: Annotated[Path | None, Option("--out", "-o", metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Make a random shop file."""
    from nets.files import write_text
    from nets.formats.documents import to_yaml
    from nets.generate import spread_seed

    own = (flags.given(time_seed=time_seed, machine_seed=machine_seed), flags.given(steps=steps, choices=choices))
    for key in own[kind == Kind.TAILLARD]:
        raise InputError(f"--{key.replace('_', '-')} does not apply to {kind} shops")
    name = out.stem if out else None
    if kind == Kind.TAILLARD:
        seeds = {"time_seed": spread_seed(seed), "machine_seed": spread_seed(spread_seed(seed))} | own[0]
        shop = evo.taillard_shop(jobs, machines, name=name, **seeds)
    else:
        shop = evo.flexible_shop(jobs, machines, seed=seed, name=name, **own[1])
    if out is None:
        sys.stdout.write(to_yaml(shop.to_dict()))
    elif out.suffix.lower() == ".json":
        evo.write(shop, out)
    else:
        write_text(out, to_yaml(shop.to_dict()))


def examples(
    name: Annotated[str | None, Argument(help="Print this example. Default: list all.")] = None,
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="DIR", help="Copy it, or all of them, into a folder.")
    ] = None,
) -> None:
    """List, print or copy the shop, run and sweep files that come with petri-evo."""
    from evo.example_files import example_files, summary_of
    from nets.files import replacing

    chosen = [evo.example(name)] if name else list(example_files().values())
    for path in chosen if out else ():
        target = Path(out or "") / path.name
        if target.exists() and target.read_bytes() != path.read_bytes():
            raise InputError("a different file of this name is in the way", file=target)
        with replacing(target) as scratch:
            scratch.write_bytes(path.read_bytes())
        show(str(target))
    if not out and name:
        sys.stdout.buffer.write(chosen[0].read_bytes())
    elif not out:
        show(columns([(path.stem, path.parent.name.removesuffix("s"), summary_of(path)) for path in chosen]))
        show("\nA name stands for its file in any command, as in: petri-evo solve two-robot-cell")
