"""The cycle time as a linear programme: the P-semiflow with one token in all that takes the most time."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from nets.cycle.graph import Bottleneck, MarkedGraph, bottleneck_of, firing_order, sources_of


def solve_lp(graph: MarkedGraph) -> Bottleneck:
    firing_order(graph)  # On a dead graph the programme is unbounded, which would not name the circuit.
    nodes, arcs, sources = len(graph.times), np.arange(len(graph.targets)), sources_of(graph)
    entries = np.concatenate([np.ones(len(arcs)), -np.ones(len(arcs)), graph.tokens])
    rows = np.concatenate([graph.targets, sources, np.full(len(arcs), nodes)])
    balance = coo_array((entries, (rows, np.tile(arcs, 3))), shape=(nodes + 1, len(arcs)))
    gains = graph.times[sources] / max(1.0, graph.times.max() / 1e6)
    solution = linprog(-gains, A_eq=balance, b_eq=np.arange(nodes + 1) == nodes, bounds=(0, None), method="highs-ds")
    if not solution.success:
        raise ArithmeticError(f"the cycle-time LP failed: {solution.message}")

    # A vertex of the programme is one circuit. Following it gives the exact fraction.
    arc, circuit = int(solution.x.argmax()), dict[int, int]()
    while arc not in circuit:
        circuit[arc], node = len(circuit), graph.targets[arc]
        arc = int(graph.first[node] + solution.x[graph.first[node] : graph.first[node + 1]].argmax())
    return bottleneck_of(graph, list(circuit)[circuit[arc] :])
