"""From plain data to a transport system, with the quickest journey between any two stops."""

import heapq
from collections.abc import Collection
from typing import Any

from nets import limits
from nets.errors import InputError, KeyPath
from nets.shop import fields
from nets.shop.parts import Leg, Time, Transport

_KEYS = ("transport",)
_MOST_STOPS = 300


def parse_transport(value: Any, resources: Collection[str]) -> Transport | None:
    if value is None:
        return None
    allowed = ("vehicles", "travel", "segments", "stations", "load", "unload", "depot")
    entry = fields.record(value, _KEYS, allowed, needed=("vehicles",))
    pooled = "travel" in entry
    if pooled == ("segments" in entry):
        raise InputError("give either a 'travel' table or a list of 'segments'", keys=_KEYS)
    if "depot" in entry and not pooled:
        raise InputError("on a track each vehicle starts at its own station", keys=(*_KEYS, "depot"))
    legs = _table_legs(entry["travel"]) if pooled else _track_legs(entry["segments"])
    stops = list(dict.fromkeys(stop for leg in legs for stop in leg[:2]))
    limits.check(len(stops), _MOST_STOPS, "stops", _KEYS)

    def stop(key: str) -> str | None:
        return fields.known_name(entry[key], (*_KEYS, key), "stop", stops) if key in entry else None

    journeys = _quickest_journeys(stops, legs)
    if pooled:
        journeys = {pair: (Leg(*pair, sum(leg.time for leg in way)),) for pair, way in journeys.items()}
        journeys |= {leg[:2]: (leg,) for leg in legs}
    return Transport(
        stops=_stations(entry.get("stations"), resources, stops),
        journeys=journeys,
        load=stop("load"),
        unload=stop("unload"),
        fleet=fields.count(entry["vehicles"], (*_KEYS, "vehicles"), "number of vehicles") if pooled else 0,
        depot=(stop("depot") or stop("load") or stops[0]) if pooled else None,
        station_vehicles={} if pooled else _station_vehicles(entry["vehicles"], stops),
    )


def _table_legs(value: Any) -> list[Leg]:
    keys: KeyPath = (*_KEYS, "travel")
    times = {
        (origin, target): fields.amount(time, (*keys, origin, target))
        for origin, row in fields.named(value, keys, "stops to rows of times").items()
        for target, time in fields.named(row, (*keys, origin), "stops to times").items()
    }
    both_ways = times | {(b, a): time for (a, b), time in times.items() if (b, a) not in times}
    return [Leg(origin, target, time) for (origin, target), time in both_ways.items() if origin != target]


def _track_legs(value: Any) -> list[Leg]:
    legs: dict[tuple[str, str], Leg] = {}
    for at, entry in enumerate(fields.sequence(value, (*_KEYS, "segments"), "segments")):
        keys = (*_KEYS, "segments", at)
        if not isinstance(entry, list | tuple) or len(entry) != 3:
            raise InputError("a segment is [stop, stop, time]", keys=keys)
        a, b, time = fields.name(entry[0], keys), fields.name(entry[1], keys), fields.amount(entry[2], keys)
        if a == b or (a, b) in legs:
            raise InputError(f"the segment {a}-{b} is a loop, or is given twice", keys=keys)
        legs[a, b], legs[b, a] = Leg(a, b, time, f"{a}-{b}"), Leg(b, a, time, f"{a}-{b}")
    return list(legs.values())


def _stations(value: Any, resources: Collection[str], stops: list[str]) -> dict[str, str]:
    stations = {name: name for name in resources if name in stops}
    keys = (*_KEYS, "stations")
    for name, stop in ({} if value is None else fields.named(value, keys, "resources to stops")).items():
        fields.known_name(name, (*keys, name), "resource", resources)
        stations[name] = fields.known_name(stop, (*keys, name), "stop", stops)
    return stations


def _station_vehicles(value: Any, stops: list[str]) -> dict[str, int]:
    keys = (*_KEYS, "vehicles")
    return {
        fields.known_name(stop, (*keys, stop), "stop", stops): fields.count(number, (*keys, stop), "vehicles")
        for stop, number in fields.named(value, keys, "stops to their numbers of vehicles").items()
    }


def _quickest_journeys(stops: list[str], legs: list[Leg]) -> dict[tuple[str, str], tuple[Leg, ...]]:
    leaving = {stop: [leg for leg in legs if leg.origin == stop] for stop in stops}
    journeys = {}
    for origin in stops:
        reached: set[str] = set()
        waiting: list[tuple[Time, int, str, tuple[Leg, ...]]] = [(0, 0, origin, ())]
        while waiting and len(reached) < len(stops):
            time, _, stop, way = heapq.heappop(waiting)
            if stop not in reached:
                reached.add(stop)
                if way:
                    journeys[origin, stop] = way
                for leg in leaving[stop]:
                    if leg.target not in reached:
                        heapq.heappush(waiting, (time + leg.time, len(way) + 1, leg.target, (*way, leg)))
    return journeys
