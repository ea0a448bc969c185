"""Where values wait between stages: a vector of each for every block of rows in a tile."""

import functools
from collections.abc import Callable, Sequence

from jaxava.batching.fused.copying import lane_copier
from jaxava.batching.fused.graph import BOOL, Node
from jaxava.batching.fused.llvm import Integer, size
from jaxava.batching.fused.scopes import Frame, Scope
from jaxava.batching.fused.stages import scalars_of

TILE = 1024  # The most rows that a thread takes at once. Their records should fit in its cache.
WORKING = str(TILE)  # The first row of one more block, whose lanes a loop fills with any rows.


class Record:
    """Room for some nodes, all widened to one size so that a row's can be copied in one loop."""

    def __init__(self, frame: Frame, nodes: Sequence[Node]) -> None:
        self.frame, self._wholes = frame, nodes
        self.nodes = [scalar for node in nodes for scalar in scalars_of(node)]
        self.itemsize = max(size(node.dtype) for node in nodes)
        self._offset = frame.reserve(len(self.nodes) * (TILE // frame.lanes + 1), self.itemsize)

    def _block(self, first: str) -> str:
        return self.frame.offset("%scratch", self._offset, first, len(self.nodes) * self.itemsize)

    def _lane(self, row: Integer) -> str:
        lane = row & (self.frame.lanes - 1)
        return self.frame.offset(self._block(row - lane), 0, lane, self.itemsize)

    def keepers(self, first: str) -> list[Callable[[str], None]]:
        """For each node, what stores its value for the block that starts at row `first`."""
        f, block, wide = self.frame, self._block(first), f"u{self.itemsize}"

        def keep(k: int, node: Node, value: str) -> None:
            value = f.convert(f.bitcast(value, node.dtype, _bits(node)), _bits(node), wide)
            f.store(wide, value, f.offset(block, k * f.lanes * self.itemsize))

        return [functools.partial(keep, k, node) for k, node in enumerate(self.nodes)]

    def show(self, first: str, scope: Scope) -> None:
        """Let a scope find the nodes of that block."""
        f, block, wide = self.frame, self._block(first), f"u{self.itemsize}"

        def fetch(k: int, node: Node, index: str) -> str:
            vector = f.lanes * self.itemsize
            place = f.offset(block, k * vector, index, vector * bool(node.length))
            if size(node.dtype) == self.itemsize:
                return f.load(node.dtype, place)
            narrowed = f.convert(f.load(wide, place), wide, _bits(node))
            return f.bitcast(narrowed, _bits(node), node.dtype)

        k = 0
        for whole in self._wholes:
            for place, node in [(k, whole), *enumerate(scalars_of(whole), k)]:
                scope.fetchers[node] = functools.partial(fetch, place, node)
            k += whole.length or 1

    def move(self, source: Integer, target: Integer) -> None:
        """Copy one row's values to another row."""
        name = lane_copier(self.frame.module, self.itemsize, from_row=False)
        places = (("ptr", self._lane(row)) for row in (target, source))
        self.frame.call(name, "void", *places, ("i64", str(len(self.nodes))))


def _bits(node: Node) -> str:
    return BOOL if node.dtype == BOOL else f"u{size(node.dtype)}"
