"""What-if changes to a shop: a factory closed or copied, a machine added, a job pinned."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evo.example_files import file_or_example
from nets.errors import InputError, KeyPath
from nets.formats.documents import Document, blaming, read_document
from nets.shop import fields
from nets.shop.model import Shop

FORMAT = 1
BASE = "as it is"


def read_scenarios(shop: Shop, source: str | os.PathLike[str] | Mapping[str, Any]) -> dict[str, Shop | str]:
    """The shop of each scenario, or why nothing can be made in it. The unchanged shop comes first."""
    path = None if isinstance(source, Mapping) else file_or_example(Path(source))
    document = read_document(path) if path else Document({"scenarios": source})
    with blaming(path or "", document):
        top = fields.record(document.data, (), ("format", "scenarios"), needed=("scenarios",))
        fields.check_version(top, FORMAT)
        named = fields.named(top["scenarios"], ("scenarios",), "names to scenarios")
        changed = {name: _apply(shop, entry or {}, ("scenarios", name)) for name, entry in named.items()}
    return changed if any(other == shop for other in changed.values()) else {BASE: shop, **changed}


def _apply(shop: Shop, value: Any, keys: KeyPath) -> Shop | str:
    entry, stated = (fields.record(value, keys, ("factories", "close", "add", "pin")), shop.to_dict()["factories"])
    if "factories" in entry:
        if isinstance(stated, dict):
            raise InputError("this shop describes its own factories, so it cannot be copied", keys=(*keys, "factories"))
        shop = shop.replace(factories=fields.count(entry["factories"], (*keys, "factories"), "number", most=1000))
    if entry.keys() <= {"factories"}:
        return shop
    own = {name.strip(): site or {} for name, site in stated.items()} if isinstance(stated, dict) else {}
    jobs = [job.name for job in shop.jobs]
    sites = {f.name: {"jobs": jobs} | own.get(f.name, {}) | {"resources": dict(f.resources)} for f in shop.factories}
    if "add" in entry:
        _add(shop, sites, entry["add"], (*keys, "add"))
    for job, home in fields.named(entry["pin"], (*keys, "pin"), "jobs to factories").items() if "pin" in entry else ():
        fields.known_name(job, (*keys, "pin", job), "job", jobs)
        for name in sites.keys() - {fields.known_name(home, (*keys, "pin", job), "factory", sites)}:
            sites[name]["jobs"] = [other for other in sites[name]["jobs"] if str(other) != job]
    closed = entry.get("close", [])
    for name in closed if isinstance(closed, list) else [closed]:
        sites[fields.known_name(name, (*keys, "close"), "factory", sites)]["jobs"] = []
    try:
        return shop.replace(factories=sites)
    except InputError as error:
        return error.cause


def _add(shop: Shop, sites: dict[str, dict[str, Any]], value: Any, keys: KeyPath) -> None:
    known = dict.fromkeys([*shop.resources, *(name for site in sites.values() for name in site["resources"])])
    for factory, machines in fields.named(value, keys, "factories to machines").items():
        resources = sites[fields.known_name(factory, (*keys, factory), "factory", sites)]["resources"]
        for machine, units in fields.named(machines, (*keys, factory), "machines to numbers").items():
            at = (*keys, factory, machine)
            resources[machine] = resources.get(fields.known_name(machine, at, "machine", known), 0) + fields.count(
                units, at, "number"
            )
