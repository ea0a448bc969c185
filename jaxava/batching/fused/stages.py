"""Cuts a graph at its outermost loops, so that a row that has left one takes up no lane in it.

Straight stages, numbered 0, 2, 4 and so on, alternate with those loops.
"""

import collections
from collections.abc import Sequence
from typing import NamedTuple

from jaxava.batching.fused.graph import Loop, Node, prune, reachable
from jaxava.batching.fused.scopes import is_free


class Stages(NamedTuple):
    """What runs when.

    Attributes:
        shared: What is the same for every row, and so is computed once.
        loops: Stage 2k + 1 is `loops[k]`.
        handed: What one stage computes and a later one reads, by the two stages.
        results: The final states of those loops that each stage reads.
        inputs: The arguments that each stage reads.
    """

    shared: list[Node]
    loops: list[Loop]
    handed: dict[tuple[int, int], list[Node]]
    results: dict[int, list[Node]]
    inputs: dict[int, set[int]]


def plan(outputs: Sequence[Node]) -> Stages:
    """Cut what the outputs need into stages, at the loops whose rows take different turns."""
    prune(outputs)
    nodes, shared = reachable(outputs, lambda node: not node.depends)

    # Each scalar is computed as early as it can be. Columns are computed again where needed,
    # unless they are packed from scalars.
    stage: dict[Node, int] = {}
    loops = []
    for node in nodes:
        stage[node] = max((stage.get(arg, 0) for arg in node.args), default=0)
        if node.op == "loop" and node.info.kind == "uneven":
            loops.append(node)
            stage[node] = 2 * len(loops)

    needs = collections.defaultdict(list, {2 * len(loops): list(outputs)})
    for k, node in enumerate(loops):
        needs[2 * k] += node.args[: len(node.info.live)]
        needs[2 * k + 1] += node.args[len(node.info.live) :]

    found = Stages(shared, [node.info for node in loops], {}, {}, {})
    source = {node: 2 * k + 1 for k, node in enumerate(loops)}
    for current in range(2 * len(loops), -1, -1):

        def is_given(node: Node, current: int = current) -> bool:
            earlier = (not node.length or node.op == "pack") and stage.get(node, 0) < current
            return node not in stage or is_free(node) or earlier or _leaves(node, source)

        given = [node for node in reachable(needs[current], is_given)[1] if node.depends]
        found.inputs[current] = {node.info[0] for node in given if node.op == "input"}
        found.results[current] = [node for node in given if _leaves(node, source)]
        for node in given:
            if node.op != "input" and not _leaves(node, source):
                found.handed.setdefault((stage[node], current), []).append(node)
                needs[stage[node]] += scalars_of(node)

    # A straight stage can read what is kept for any other, so that need not be kept twice.
    kept: set[Node] = set()
    for pair in sorted(found.handed, key=lambda pair: -(pair[1] % 2)):
        if pair[1] % 2 == 0:
            found.handed[pair] = [node for node in found.handed[pair] if node not in kept]
        kept.update(x for node in found.handed[pair] for x in (node, *scalars_of(node)))
    return found._replace(handed={pair: nodes for pair, nodes in found.handed.items() if nodes})


def scalars_of(node: Node) -> Sequence[Node]:
    return node.args if node.op == "pack" else [node]


def _leaves(node: Node, loops: dict[Node, int]) -> bool:
    return node.op == "result" and node.args[0] in loops
