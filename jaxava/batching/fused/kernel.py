"""The function that each thread runs: it takes tiles of rows through every stage.

Between stages, a row's values wait in a record. A loop's stage has a queue of the rows that are
still going, and fills its lanes from that; so a slow row delays no other.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jaxava.batching.fused import stages
from jaxava.batching.fused.graph import BOOL, Loop, Node
from jaxava.batching.fused.llvm import Module, scalar_type, size, stored_type
from jaxava.batching.fused.scopes import Frame, Scope
from jaxava.batching.fused.transpose import transposer

TILE = 1024  # The most rows that a thread takes at once. Their records should fit in its cache.
ARGUMENTS = "ptr %arrays, ptr %scratch, ptr %next, ptr %stop, i64 %rows, i64 %tile"


class Layout(NamedTuple):
    """An array in memory: each row is `width` numbers of `itemsize` bytes."""

    width: int
    itemsize: int


class _Record(NamedTuple):
    """Where some nodes are kept: as vectors for one block, and in a row for each of a tile's."""

    nodes: Sequence[Node]
    layout: Layout
    vectors: int
    rows: int


def write(
    module: Module, inputs: Sequence[Layout], outputs: Sequence[Sequence[Node]]
) -> int:
    """Add the function `rows` to the module, and return the bytes of scratch memory it needs.

    Its `arrays` are the addresses of the inputs, then of the outputs. It takes `tile` rows at a
    time from the counter `next`, until all `rows` are taken or `stop` is set.
    """
    kernel = _Kernel(Frame(module, "rows", ARGUMENTS), inputs, outputs)
    kernel.write()
    return kernel.frame.scratch_size


class _Kernel:
    def __init__(self, frame: Frame, inputs: Sequence[Layout], outputs: Sequence[Sequence[Node]]):
        f = self.frame = frame
        self.inputs, self.outputs = inputs, outputs
        self.plan = stages.plan([node for nodes in outputs for node in nodes])
        places = (f.offset("%arrays", 8 * k) for k in range(len(inputs) + len(outputs)))
        self.arrays = [f.let(f"load ptr, ptr {place}") for place in places]
        self.input_vectors = {k: f.reserve(*inputs[k]) for k in set().union(*self.plan.inputs.values())}
        self.handed = {pair: self.record(nodes) for pair, nodes in self.plan.handed.items()}
        self.states = {loop: self.record([loop.state[k] for k in loop.live]) for loop in self.plan.loops}
        self.queue = f.offset("%scratch", f.reserve(TILE // f.lanes + 1, 4))
        self.block = f.offset("%scratch", f.reserve(1, 4))  # The row in each lane.
        self.shared = Scope(f, self.read_input)

    def write(self) -> None:
        f = self.frame
        self.shared.compute(self.plan.shared)
        with f.loop() as turn:
            self.first = f.let("atomicrmw add ptr %next, i64 %tile monotonic")
            left = f.let(f"sub i64 %rows, {self.first}")
            turn.proceed_if(f.unless_stopped(f.let(f"icmp sgt i64 {left}, 0")))
            count = f.call("llvm.smin.i64", "i64", ("i64", left), ("i64", "%tile"))
            for k, loop in enumerate(self.plan.loops):
                self.iterate(2 * k + 1, loop, self.prepare(2 * k, loop, count))
            self.conclude(2 * len(self.plan.loops), count)
        f.finish()

    def prepare(self, stage: int, loop: Loop, count: str) -> str:
        """A straight stage that queues rows for a loop. Returns how many it queued."""
        f = self.frame
        initial = [loop.initial[k] for k in loop.live]
        handed = [record for (source, _), record in self.handed.items() if source == stage]
        with f.count(count, f.lanes, [("i64", "0")]) as (first, turn):
            scope, real = self.load_rows(stage, first, count)
            scope.compute([*initial, *(node for record in handed for node in record.nodes)])
            for record in handed:
                self.fill(record, map(scope.get, record.nodes))
                self.copy(record, reading=False)
            self.fill(self.states[loop], map(scope.get, initial))
            self.copy(self.states[loop], reading=False)
            turn.updates = [self.enqueue(turn.state[0], scope.get(initial[0]), real)]
        return turn.state[0]

    def iterate(self, stage: int, loop: Loop, queued: str) -> None:
        """A loop's stage: passes over its queue, each of which keeps the rows that go on."""
        f, state = self.frame, self.states[loop]
        with f.loop([("i64", queued)]) as passes:
            (count,) = passes.state
            passes.proceed_if(f.unless_stopped(f.let(f"icmp sgt i64 {count}, 0")))
            with f.count(count, f.lanes, [("i64", "0")]) as (first, turn):
                scope, real = self.load_rows(stage, first, count)
                self.restore(scope, state)
                with f.loop() as together:  # Rows keep their lanes until one of them is done.
                    updates = scope.turn(loop)
                    self.fill(state, updates)
                    together.proceed_if(f.unless_stopped(f.any(updates[0], "and")))
                self.copy(state, reading=False)
                turn.updates = [self.enqueue(turn.state[0], updates[0], real)]
            passes.updates = turn.state

    def conclude(self, stage: int, count: str) -> None:
        """The last stage, which writes the outputs."""
        f = self.frame
        with f.count(count, f.lanes) as (first, _):
            scope, _ = self.load_rows(stage, first, count)
            scope.compute(node for nodes in self.outputs for node in nodes)
            for k, nodes in enumerate(self.outputs, len(self.inputs)):
                if nodes:
                    layout = Layout(len(nodes), size(nodes[0].dtype))
                    vectors = f.reserve(*layout)
                    for j, node in enumerate(nodes):
                        f.store(node.dtype, scope.get(node), f.slot(vectors, layout.itemsize, j))
                    self.transpose(vectors, self.in_tile(k, layout), layout, reading=False)

    def load_rows(self, stage: int, first: str, count: str) -> tuple[Scope, str]:
        """Load the rows from position `first`. Gives their scope, and the lanes that count.

        Spare lanes repeat the last row, so they read and write only what its own lane does.
        """
        f, kind = self.frame, self.frame.vector("i4")
        low, high = (f.splat("i4", f.let(f"trunc i64 {end} to i32")) for end in (first, count))
        places = f.let(f"add {kind} {low}, <{', '.join(f'i32 {k}' for k in range(f.lanes))}>")
        real = f.let(f"icmp slt {kind} {places}, {high}")
        if stage % 2:
            last = f.splat("i4", f.let(f"load i32, ptr {f.offset(self.queue, -4, count, 4)}"))
            places = f.load("i4", f.offset(self.queue, 0, first, 4))
        else:
            last = f.let(f"sub {kind} {high}, splat (i32 1)")
        f.store("i4", f.let(f"select {f.vector(BOOL)} {real}, {kind} {places}, {kind} {last}"), self.block)

        scope = self.shared.inner()
        for k in sorted(self.plan.inputs[stage]):
            self.transpose(self.input_vectors[k], self.in_tile(k, self.inputs[k]), self.inputs[k], True)
        for (_, target), record in self.handed.items():
            if target == stage:
                self.restore(scope, record)
        results = self.plan.results[stage]
        for loop in dict.fromkeys(node.args[0].info for node in results):
            self.restore(scope, self.states[loop])
        scope.fetchers |= {n: scope.fetchers[n.args[0].info.state[n.info]] for n in results}
        return scope, real

    def enqueue(self, length: str, going: str, real: str) -> str:
        """Append the rows of the lanes that are going. Returns the queue's new length."""
        f = self.frame
        chosen = f.let(f"and {f.vector(BOOL)} {going}, {real}")
        chosen = f.let(f"zext i{f.lanes} {f.let(f'bitcast {f.vector(BOOL)} {chosen} to i{f.lanes}')} to i64")
        for lane in range(f.lanes):
            row = f.let(f"load i32, ptr {f.offset(self.block, 4 * lane)}")
            f.do(f"store i32 {row}, ptr {f.offset(self.queue, 0, length, 4)}")
            bit = f.let(f"and i64 {f.let(f'lshr i64 {chosen}, {lane}')}, 1")
            length = f.let(f"add i64 {length}, {bit}")
        return length

    def read_input(self, node: Node, index: str) -> str:
        f, (which, offset, stride), itemsize = self.frame, node.info, size(node.dtype)
        if node.depends:
            return f.load(node.dtype, f.slot(self.input_vectors[which], itemsize, offset, index, stride))
        stored = stored_type(node.dtype)
        place = f.offset(self.arrays[which], offset * itemsize, index, stride * itemsize)
        value = f.let(f"load {scalar_type(stored)}, ptr {place}, align 1")
        return f.convert(f.splat(stored, value), stored, node.dtype)

    def record(self, nodes: Sequence[Node]) -> _Record:
        f = self.frame
        layout = Layout(-(-len(nodes) // f.lanes) * f.lanes, max(4, *(size(n.dtype) for n in nodes)))
        rows = f.reserve(layout.width * TILE // f.lanes, layout.itemsize)
        return _Record(nodes, layout, f.reserve(*layout), rows)

    def fill(self, record: _Record, values: Iterable[str]) -> None:
        """Put values in a record's vectors, each widened to the record's item size."""
        f, itemsize = self.frame, record.layout.itemsize
        for k, (node, value) in enumerate(zip(record.nodes, values)):
            bits = _bits(node.dtype)
            wide = f.convert(f.bitcast(value, node.dtype, bits), bits, f"u{itemsize}")
            f.store(f"u{itemsize}", wide, f.slot(record.vectors, itemsize, k))

    def restore(self, scope: Scope, record: _Record) -> None:
        """Read the lanes' rows of a record, and let the scope find its nodes."""
        f, itemsize = self.frame, record.layout.itemsize

        def fetch(k: int, dtype: str, _index: str) -> str:
            place = f.slot(record.vectors, itemsize, k)
            if size(dtype) == itemsize:
                return f.load(dtype, place)
            narrow = f.convert(f.load(f"u{itemsize}", place), f"u{itemsize}", _bits(dtype))
            return f.bitcast(narrow, _bits(dtype), dtype)

        self.copy(record, reading=True)
        for k, node in enumerate(record.nodes):
            scope.fetchers[node] = functools.partial(fetch, k, node.dtype)

    def copy(self, record: _Record, reading: bool) -> None:
        rows = self.frame.offset("%scratch", record.rows)
        self.transpose(record.vectors, rows, record.layout, reading)

    def in_tile(self, which: int, layout: Layout) -> str:
        return self.frame.offset(self.arrays[which], 0, self.first, layout.width * layout.itemsize)

    def transpose(self, vectors: int, array: str, layout: Layout, reading: bool) -> None:
        f = self.frame
        name = transposer(f.module, layout.itemsize, reading)
        pointers = (f.offset("%scratch", vectors), array, self.block)
        f.call(name, "void", *(("ptr", p) for p in pointers), ("i64", str(layout.width)))


def _bits(dtype: str) -> str:
    return dtype if dtype == BOOL else f"u{size(dtype)}"
