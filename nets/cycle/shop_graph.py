"""The marked graph of a periodic job shop.

Operation k, counted through all jobs, has two arcs: 2k to the next step of its job, and 2k + 1 to the next
operation on its machine. The arc that closes a job's circuit holds the job's AGVs, and the arc that closes a
machine's holds its capacity. A *sequence* lists the operations machine by machine, each in its order.
"""

from typing import NamedTuple

import numpy as np

from nets.cycle.graph import MarkedGraph
from nets.jit import Array, inline, kernel
from nets.shop.model import Shop


class CycleShop(NamedTuple):
    times: Array
    machine_of: Array
    job_first: Array
    machine_first: Array  # Where each machine's stretch of a sequence begins.
    capacities: Array


def cycle_shop(shop: Shop) -> CycleShop:
    (factory,) = shop.factories
    routes = [[step.modes[0] for step in plan] for job in shop.jobs for plan in factory.plans[job.name].values()]
    modes = [mode for route in routes for mode in route]
    used = {mode.use[0] for mode in modes}
    numbers = {name: at for at, name in enumerate(name for name in factory.resources if name in used)}
    machine_of = np.array([numbers[mode.use[0]] for mode in modes], np.int64)
    return CycleShop(
        np.array([shop.ticks(mode.time) for mode in modes], np.int64),
        machine_of,
        np.cumsum([0, *map(len, routes)]),
        np.cumsum([0, *np.bincount(machine_of)]),
        np.array([factory.resources[name] for name in numbers], np.int64),
    )


@inline
def link_machine(shop: CycleShop, graph: MarkedGraph, sequence: Array, machine: int) -> None:
    first, last = shop.machine_first[machine], shop.machine_first[machine + 1] - 1
    for at in range(first, last):
        graph.targets[2 * sequence[at] + 1], graph.tokens[2 * sequence[at] + 1] = sequence[at + 1], 0
    closing = 2 * sequence[last] + 1
    graph.targets[closing], graph.tokens[closing] = sequence[first], shop.capacities[machine]


@kernel
def shop_graph(shop: CycleShop, sequence: Array, agvs: Array) -> MarkedGraph:
    nodes = len(shop.times)
    graph = MarkedGraph(
        shop.times, 2 * np.arange(nodes + 1), np.zeros(2 * nodes, np.int64), np.zeros(2 * nodes, np.int64)
    )
    for node in range(nodes):
        graph.targets[2 * node] = node + 1
    for job in range(len(agvs)):
        closing = 2 * (shop.job_first[job + 1] - 1)
        graph.targets[closing], graph.tokens[closing] = shop.job_first[job], agvs[job]
    for machine in range(len(shop.capacities)):
        link_machine(shop, graph, sequence, machine)
    return graph


@kernel
def live_order(shop: CycleShop, sequence: Array) -> Array:
    """An order in which all operations can fire. It keeps to the sequence unless that closes an empty circuit.

    There, of the operations whose job is ready, the one nearest to the front of its machine goes ahead.
    """
    nodes, jobs = len(sequence), len(shop.job_first) - 1
    position, order, is_done = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    for at in range(nodes):
        position[sequence[at]] = at
    upcoming, front, done = shop.job_first[:jobs].copy(), shop.machine_first.copy(), 0
    while done < nodes:
        nearest, least, before = 0, nodes, done
        for job in range(jobs):
            node = upcoming[job]
            if node < shop.job_first[job + 1]:
                machine = shop.machine_of[node]
                while is_done[front[machine]]:
                    front[machine] += 1
                if position[node] == front[machine]:
                    order[done], is_done[position[node]], upcoming[job], done = node, 1, node + 1, done + 1
                elif position[node] - front[machine] < least:
                    nearest, least = job, position[node] - front[machine]
        if done == before:
            node = upcoming[nearest]
            order[done], is_done[position[node]], upcoming[nearest], done = node, 1, node + 1, done + 1
    return order


def sequence_of(shop: CycleShop, order: Array) -> Array:
    return order[np.argsort(shop.machine_of[order], kind="stable")].astype(np.int32)
