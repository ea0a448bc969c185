"""Writes the code for nodes, in as few loops over their columns as their dependencies allow."""

import collections
import functools
from collections.abc import Callable, Iterable, Sequence

from jaxava.batching.fused.graph import BOOL, Loop, Node, reachable
from jaxava.batching.fused.llvm import Function, size


class Frame(Function):
    """A kernel's function, with its scratch memory and the flag that asks it to stop."""

    scratch_size = 0

    def reserve(self, count: int, itemsize: int) -> int:
        """The offset in scratch memory of room for `count` vectors."""
        first = self.scratch_size
        self.scratch_size += -(-count * self.lanes * itemsize // 64) * 64
        return first

    def slot(self, first: int, itemsize: int, k: int = 0, index: str = "", stride: int = 0) -> str:
        """The address of vector `k + index * stride` of a reservation."""
        vector = self.lanes * itemsize
        return self.offset("%scratch", first + k * vector, index, stride * vector)

    def unless_stopped(self, test: str) -> str:
        stop = self.let("load atomic i64, ptr %stop monotonic, align 8")
        return self.let(f"and i1 {test}, {self.integer(stop).compare('eq', 0)}")


class Column:
    """Room for a column. One that all rows share takes a single lane, and so less of the cache."""

    def __init__(self, frame: Frame, node: Node) -> None:
        self.frame, self.dtype, self.shared = frame, node.dtype, not node.depends
        self._stride = size(node.dtype) * (1 if self.shared else frame.lanes)
        vectors = node.length // frame.lanes + 1 if self.shared else node.length
        self._first = frame.reserve(vectors, size(node.dtype))

    def load(self, index: str) -> str:
        f = self.frame
        place = f.offset("%scratch", self._first, index, self._stride)
        return (f.load_one if self.shared else f.load)(self.dtype, place)

    def store(self, index: str, value: str) -> None:
        f = self.frame
        place = f.offset("%scratch", self._first, index, self._stride)
        (f.store_one if self.shared else f.store)(self.dtype, value, place)


def is_free(node: Node) -> bool:
    """Whether it costs less to fetch a node wherever it is used than to keep it."""
    return node.op in ("constant", "input")


class Scope:
    """The nodes that can be had at one place in the code.

    Attributes:
        values: Scalars in registers.
        fetchers: For scalars and columns in memory, what writes their loading at an index.
        read_input: The same for any "input" node.
    """

    def __init__(self, frame: Frame, read_input: Callable[[Node, str], str]) -> None:
        self.frame, self.read_input = frame, read_input
        self.values: dict[Node, str] = {}
        self.fetchers: dict[Node, Callable[[str], str]] = {}

    def inner(self) -> "Scope":
        scope = Scope(self.frame, self.read_input)
        scope.values, scope.fetchers = dict(self.values), dict(self.fetchers)
        return scope

    def has(self, node: Node) -> bool:
        return node in self.values or node in self.fetchers or is_free(node)

    def get(self, node: Node, index: str = "") -> str:
        if node in self.values:
            return self.values[node]
        if node.op == "constant":
            return self.frame.constant(node.dtype, node.info)
        return self.fetchers[node](index) if node in self.fetchers else self.read_input(node, index)

    def store(self, places: Sequence[tuple[Node, Callable[[str], None]]]) -> None:
        """Give each scalar to its function as soon as it is known, which frees its register."""
        waiting = collections.defaultdict(list)
        for node, keep in places:
            waiting[node].append(keep)

        def deliver(node: Node) -> None:
            for keep in waiting.pop(node, ()):
                keep(self.get(node))

        self.compute(waiting, deliver)
        for node in list(waiting):
            deliver(node)

    def compute(self, roots: Iterable[Node], then: Callable[[Node], None] = lambda _: None) -> None:
        """Make the roots available. Columns among them are stored."""
        roots = list(roots)
        nodes = reachable(roots, self.has)[0]

        # A scalar made from a column comes a level later, after the sweep over that column.
        level: dict[Node, int] = {}
        scalars, swept = collections.defaultdict(list), collections.defaultdict(dict)  # type: ignore[var-annotated]
        kept = {node for node in roots if node.length}
        for node in nodes:
            waits = (level[a] + (a.length > 0 == node.length) for a in node.args if a in level)
            level[node] = max(waits, default=0)
            columns = [] if node.length else [a for a in node.args if a.length and a in level]
            kept.update(columns if node.op != "fold" else ())
            for column in columns if node.op != "fold" else [node]:
                due = level[node] if column is node else level[column] + 1
                swept[due].setdefault(column.length or node.info.length, []).append(column)
            if not node.length and node.op != "fold":
                scalars[level[node]].append(node)
        for node in roots:
            if node.length and node in level:
                swept[level[node] + 1].setdefault(node.length, []).append(node)

        sweeps = self._plan_sweeps(swept, kept)
        for current in range(max([*scalars, *swept], default=0) + 1):
            for length, folds, columns in sweeps[current]:
                self._sweep(length, folds, columns, kept)
            for node in scalars[current]:
                self._scalar(node)
                then(node)

    def _plan_sweeps(
        self, swept: dict[int, dict[int, list[Node]]], kept: set[Node]
    ) -> dict[int, list[tuple[int, list[Node], list[Node]]]]:
        """The length, folds and columns of each level's sweeps. Columns met again join `kept`."""
        sweeps, planned = collections.defaultdict(list), set()  # type: ignore[var-annotated]
        for current in sorted(swept):
            for length, targets in swept[current].items():
                folds = [node for node in targets if node.op == "fold"]
                tops = [node.args[0] if node.op == "fold" else node for node in targets]
                columns, met = reachable(
                    tops, lambda n: not n.length or n in planned or self.has(n)
                )
                kept.update(planned.intersection(met))
                planned.update(node for node in columns if node.op != "copy" or node in kept)
                sweeps[current] += [(length, folds, columns)] if columns else []
        return sweeps

    def _sweep(self, length: int, folds: list[Node], columns: list[Node], kept: set[Node]) -> None:
        f = self.frame
        stored = {node: Column(f, node) for node in columns if node in kept or node.op == "pack"}
        for node, column in stored.items():
            self.fetchers[node] = column.load
            for k, arg in enumerate(node.args if node.op == "pack" else ()):
                column.store(str(k), self.get(arg))

        initial = [(f.vector(node.dtype), self.get(node.info.args[0])) for node in folds]
        with f.count(length, initial=initial) as (index, turn):
            found = {node.info: value for node, value in zip(folds, turn.state)}
            for node in columns:
                if node.op not in ("partial", "pack"):
                    args = [found.get(arg) or self.get(arg, index) for arg in node.args]
                    found[node] = f.operate(node, args)
                    if node in stored:
                        stored[node].store(index, found[node])
            turn.updates = [found[node.args[0]] for node in folds]
        self.values.update(zip(folds, turn.state))

    def _scalar(self, node: Node) -> None:
        match node.op:
            case "at":
                self.fetchers[node] = lambda _: self.get(node.args[0], str(node.info))
            case "loop":
                (self._branch if node.info.kind == "branch" else self._loop)(node.info)
            case "result":
                self.fetchers[node] = lambda _: self.get(node.args[0].info.state[node.info])
            case _:
                self.values[node] = self.frame.operate(node, [self.get(arg) for arg in node.args])

    def _loop(self, loop: Loop) -> None:
        """A loop that goes on while any lane does. The others keep their state."""
        f, state = self.frame, [loop.state[k] for k in loop.live]
        initial = [(f.vector(loop.state[k].dtype), self.get(loop.initial[k])) for k in loop.live]
        with f.loop(initial) as turn:
            self.values.update(zip(state, turn.state))
            turn.proceed_if(f.unless_stopped(f.bits(turn.state[0]).compare("ne", 0)))
            going = f"{f.vector(BOOL)} {turn.state[0]}"
            for (kind, _), new, old in zip(initial, self.inner().turn(loop), turn.state):
                turn.updates.append(f.let(f"select {going}, {kind} {new}, {kind} {old}"))

    def _branch(self, loop: Loop) -> None:
        f, taken, places = self.frame, self.get(loop.initial[0]), []
        for k in loop.live[1:]:
            dtype = loop.state[k].dtype
            place = f.offset("%scratch", f.reserve(1, size(dtype)))
            self.fetchers[loop.state[k]] = lambda _, at=(dtype, place): f.load(*at)  # type: ignore[misc]
            places.append((loop.updates[k], functools.partial(f.store, dtype, address=place)))
        with f.when(f.bits(taken).compare("ne", 0)):
            inner = self.inner()
            inner.values[loop.state[0]] = taken
            inner.store(places)

    def turn(self, loop: Loop) -> Sequence[str]:
        """The next state of a loop whose present state is in this scope."""
        updates = [loop.updates[k] for k in loop.live]
        self.compute(updates)
        return [self.get(node) for node in updates]
