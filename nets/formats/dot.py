"""A net in Graphviz's DOT language."""

from nets.net import Net


def to_dot(net: Net) -> str:
    lines = [
        "digraph net {",
        '  graph [rankdir=LR, fontname="Helvetica", nodesep=0.2, ranksep=0.3];',
        '  node [fontname="Helvetica", fontsize=10]; edge [fontname="Helvetica", fontsize=9, arrowsize=0.6];',
    ]
    for at, (name, delay, tokens) in enumerate(zip(net.places, net.delays, net.initial, strict=True)):
        notes = [f"delay {delay / net.scale:.15g}"] * (delay > 0) + [f"\u25cf {tokens}"] * (tokens > 0)
        colour = "#fde9c4" if tokens else "#dbe9f6" if delay else "white"
        lines.append(f'  p{at} [label={_label(name, *notes)}, style=filled, fillcolor="{colour}"];')
    for at, (name, inputs, outputs) in enumerate(zip(net.transitions, net.inputs, net.outputs, strict=True)):
        lines.append(f'  t{at} [label={_label(name)}, shape=box, height=0.2, style=filled, fillcolor="#dddddd"];')
        arcs = [(f"p{place} -> t{at}", weight) for place, weight in inputs]
        arcs += [(f"t{at} -> p{place}", weight) for place, weight in outputs]
        lines += [f"  {arc}{f' [label={weight}]' if weight > 1 else ''};" for arc, weight in arcs]
    return "\n".join([*lines, "}", ""])


def _label(*lines: str) -> str:
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
