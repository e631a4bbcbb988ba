"""PNML place/transition nets. Delays and the final marking are in a `toolspecific` annotation."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from nets import limits
from nets.errors import InputError, quoted
from nets.net import Net
from nets.shop import fields
from nets.shop.model import scale_of
from nets.shop.parts import Time

TOOL, VERSION = "petri-evo", 1
_GRAMMAR = "http://www.pnml.org/version-2009/grammar/"


def declared_encoding(content: bytes) -> str | None:
    """What the XML declaration says, if that is a code page and the bytes are not UTF-8 all the same."""
    match = re.match(rb"<\?xml[^>]{0,100}encoding=[\"']((?!utf)[\w-]+)", content, re.IGNORECASE)
    is_utf8 = "\ufffd" not in content.decode(errors="replace") if match else True
    return match[1].decode() if match and not is_utf8 else None


def read_pnml(text: str, name: str) -> Net:
    root = _parse(text)
    nets = [root] if root.tag == "net" else root.findall("net")
    if len(nets) != 1:
        raise InputError(f"expected one <net> in a PNML file, found {len(nets)}")
    if re.search(r"symmetric|highlevel|hlpn", nets[0].get("type", "")):
        raise InputError("this is a coloured net; only place/transition nets can be read")
    nodes = list(_nodes(nets[0], 0))
    for identifier, uses in Counter(node.get("id") for node in nodes if node.tag != "arc").items():
        if identifier is None or uses > 1:
            raise InputError(f"a node has no id, or shares it: {quoted(identifier)}")
    net = Net(_text(nets[0], "name") or name)
    places = [node for node in nodes if node.tag == "place"]
    transitions = [node for node in nodes if node.tag == "transition"]
    if not places or not transitions:
        raise InputError("the net needs at least one place and one transition")
    _add_places(net, places, nets[0])
    _add_transitions(net, places, transitions, nodes)
    return net


def _parse(text: str) -> Element:
    limits.check(text.count("<"), limits.VALUES, "XML elements")
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("the file defines XML entities, which are not allowed") from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"not valid XML: {cause}", place=f"line {error.position[0]}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _nodes(parent: Element, depth: int) -> Iterator[Element]:
    limits.check(depth, limits.NESTING, "pages within pages")
    for child in parent:
        if child.tag == "page":
            yield from _nodes(child, depth + 1)
        elif child.tag in ("place", "transition", "arc", "referencePlace", "referenceTransition"):
            yield child


def _text(parent: Element | None, tag: str) -> str | None:
    element = None if parent is None else parent.find(tag)
    if element is None:
        return None
    return (element.findtext("text") or element.findtext("value") or element.text or "").strip() or None


def _number(node: Element, text: str | None, what: str, default: int) -> Time:
    try:
        value = default if text is None else text.removeprefix("Default,")
        return fields.amount(value, (), what) if what == "delay" else fields.count(value, (), what, least=default)
    except InputError as error:
        raise InputError(error.cause, place=f"{node.tag} {quoted(node.get('id'))}") from None


def _annotation(place: Element) -> Element | None:
    note = next((note for note in place.findall("toolspecific") if note.get("tool") == TOOL), None)
    if note is not None:
        where = f"place {quoted(place.get('id'))}"
        if note.get("version", "1") not in ("1", "1.0"):
            raise InputError(f"annotation version {quoted(note.get('version'))} is not one that we read", place=where)
        for child in note:
            if child.tag not in ("delay", "final"):
                raise InputError(f"unknown annotation <{child.tag}>; known: delay, final", place=where)
    return note


def _names(nodes: list[Element]) -> list[str]:
    """The nodes' labels if these tell them apart, and otherwise their ids."""
    labels = [" ".join((_text(node, "name") or str(node.get("id"))).split()) for node in nodes]
    return labels if len(set(labels)) == len(labels) else [str(node.get("id")) for node in nodes]


def _add_places(net: Net, places: list[Element], root: Element) -> None:
    notes = [_annotation(place) for place in places]
    delays = [_number(place, _text(note, "delay"), "delay", 0) for place, note in zip(places, notes, strict=True)]
    mined = {entry.get("idref"): entry.findtext("text") for entry in root.findall("finalmarkings/marking[1]/place")}
    finals = [_text(note, "final") or mined.get(place.get("id")) for place, note in zip(places, notes, strict=True)]
    net.scale, net.has_goal = scale_of(delays), any(finals)
    for place, name, delay, final in zip(places, _names(places), delays, finals, strict=True):
        tokens = [int(_number(place, text, "number of tokens", 0)) for text in (_text(place, "initialMarking"), final)]
        net.add_place(name, int(delay * net.scale), *tokens)


def _add_transitions(net: Net, places: list[Element], transitions: list[Element], nodes: list[Element]) -> None:
    place_at = {node.get("id"): at for at, node in enumerate(places)}
    arcs: dict[str | None, tuple[Counter[int], Counter[int]]] = {
        t.get("id"): (Counter(), Counter()) for t in transitions
    }
    references = {node.get("id"): node.get("ref") for node in nodes if node.tag.startswith("reference")}
    for arc in (node for node in nodes if node.tag == "arc"):
        source, target, where = arc.get("source"), arc.get("target"), f"arc {quoted(arc.get('id'))}"
        for _ in range(limits.NESTING if references else 0):
            source, target = references.get(source, source), references.get(target, target)
        marked = arc.find("type")
        kind = arc.get("type") or _text(arc, "arctype") or (marked is not None and marked.get("value")) or "normal"
        if kind != "normal":
            raise InputError(f"arcs of type {quoted(kind)} are not supported", place=where)
        weight = int(_number(arc, _text(arc, "inscription"), "arc weight", 1))
        if source in place_at and target in arcs:
            arcs[target][0][place_at[source]] += weight
        elif source in arcs and target in place_at:
            arcs[source][1][place_at[target]] += weight
        else:
            raise InputError(f"{quoted(source)} and {quoted(target)} are not a place and a transition", place=where)
    for name, (inputs, outputs) in zip(_names(transitions), arcs.values(), strict=True):
        net.add_transition(name, inputs, outputs)


def to_pnml(net: Net) -> str:
    def label(parent: Element, tag: str, value: object) -> None:
        SubElement(SubElement(parent, tag), "text").text = str(value)

    root = Element("pnml", xmlns=_GRAMMAR + "pnml")
    top = SubElement(root, "net", id="net", type=_GRAMMAR + "ptnet")
    label(top, "name", net.name)
    page = SubElement(top, "page", id="page")
    for at, name in enumerate(net.places):
        place = SubElement(page, "place", id=f"p{at + 1}")
        label(place, "name", name)
        label(place, "initialMarking", net.initial[at])
        note = SubElement(place, "toolspecific", tool=TOOL, version=str(VERSION))
        SubElement(note, "delay").text = f"{Decimal(net.delays[at]) / net.scale:f}"
        if net.has_goal:
            SubElement(note, "final").text = str(net.final[at])
    for at, name in enumerate(net.transitions):
        label(SubElement(page, "transition", id=f"t{at + 1}"), "name", name)
    for at, (inputs, outputs) in enumerate(zip(net.inputs, net.outputs, strict=True), 1):
        ends = [(f"p{place + 1}", f"t{at}", weight) for place, weight in inputs]
        for source, target, weight in [*ends, *((f"t{at}", f"p{place + 1}", weight) for place, weight in outputs)]:
            label(SubElement(page, "arc", id=f"{source}-{target}", source=source, target=target), "inscription", weight)
    indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"
