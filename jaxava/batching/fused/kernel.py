"""The function that each thread runs: it takes tiles of rows through every stage.

A straight stage goes through a tile's rows in order. A loop's stage has a queue of rows, and gives
a lane the next of them as soon as its own is done; so a slow row delays no other.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from jaxava.batching.fused import stages
from jaxava.batching.fused.copying import lane_copier, transposer
from jaxava.batching.fused.graph import Loop, Node
from jaxava.batching.fused.lanes import Lanes
from jaxava.batching.fused.llvm import Integer, Module, size
from jaxava.batching.fused.records import WORKING, Record
from jaxava.batching.fused.scopes import Column, Frame, Scope, is_free

ARGUMENTS = "ptr %arrays, ptr %scratch, ptr %next, ptr %stop, i64 %rows, i64 %tile, i64 %ahead"


class Layout(NamedTuple):
    """An array in memory: each row is `width` numbers of `itemsize` bytes."""

    width: int
    itemsize: int


def write(module: Module, inputs: Sequence[Layout], outputs: Sequence[Sequence[Node]]) -> int:
    """Add the function `rows` to the module, and return the bytes of scratch memory it needs.

    Its `arrays` are the addresses of the inputs, then of the outputs. It takes `tile` rows at a
    time from the counter `next`, until all `rows` are taken or `stop` is set. Its next
    tile is likely to be `ahead` rows further on.
    """
    kernel = _Kernel(Frame(module, "shared", ARGUMENTS, hot=False), inputs, outputs)
    kernel.write_shared()
    kernel.write_rows()
    return kernel.frame.scratch_size


class _Kernel:
    def __init__(
        self, frame: Frame, inputs: Sequence[Layout], outputs: Sequence[Sequence[Node]]
    ) -> None:
        f = self.frame = frame
        plan = self.plan = stages.plan([node for nodes in outputs for node in nodes])
        self.inputs, self.outputs = inputs, outputs
        self.vectors = {k: f.reserve(*inputs[k]) for k in set().union(*plan.inputs.values())}
        self.handed = {pair: Record(f, nodes) for pair, nodes in plan.handed.items()}
        self.states = {loop: Record(f, [loop.state[k] for k in loop.live]) for loop in plan.loops}
        self.lanes = Lanes(f)
        self.shared = Scope(f, self.read_input)

    def write_shared(self) -> None:
        """What is the same for every row is computed once, and left in memory."""
        f, scope = self.frame, self.shared
        scope.compute(self.plan.shared)
        for node in self.plan.shared:
            if not node.length and not is_free(node):
                column = Column(f, node)
                column.store("0", scope.get(node))
                scope.fetchers[node] = lambda _, column=column: column.load("0")  # type: ignore[misc]
        scope.values.clear()
        f.finish()

    def write_rows(self) -> None:
        f = self.frame
        f.begin("rows", ARGUMENTS)
        f.do(f"call void @shared({ARGUMENTS})")
        with f.loop() as turn:
            self.tile = f.integer(f.let("atomicrmw add ptr %next, i64 %tile monotonic"))
            self.count = (f.integer("%rows") - self.tile).at_most("%tile")
            turn.proceed_if(f.unless_stopped(self.count.compare("sgt", 0)))
            for k, loop in enumerate(self.plan.loops):
                self.prepare(2 * k, loop)
                self.iterate(2 * k + 1, loop)
            self.conclude(2 * len(self.plan.loops))
        f.finish()

    def prepare(self, stage: int, loop: Loop) -> None:
        """A straight stage, which queues the rows that enter a loop."""
        f, initial = self.frame, [loop.initial[k] for k in loop.live]
        handed = [record for (source, _), record in self.handed.items() if source == stage]
        self.lanes.clear()
        with f.count(self.count, f.lanes) as (first, _):
            scope = self.open_block(stage, first)
            places = list(zip(initial, self.states[loop].keepers(first)))
            for record in handed:
                places += zip(record.nodes, record.keepers(first))
            scope.store(places)
            real = (f.integer(1) << (self.count - first).at_most(f.lanes)) - 1
            self.lanes.enqueue(first, f.bits(scope.get(initial[0])) & real)

    def iterate(self, stage: int, loop: Loop) -> None:
        """A loop's stage, which turns the working block until no lane is busy."""
        f, state = self.frame, self.states[loop]
        with f.loop() as turn:
            busy = self.lanes.fill(functools.partial(self.fill_lane, stage, state))
            turn.proceed_if(f.unless_stopped(busy.compare("ne", 0)))
            scope = self.open_records(stage, WORKING)
            state.show(WORKING, scope)
            scope.values[loop.state[0]] = f.mask(busy)
            updates = scope.turn(loop)
            for keep, update in zip(state.keepers(WORKING), updates):
                keep(update)
            going = f.bits(updates[0])
            self.lanes.release(going, lambda row, lane: state.move(lane + WORKING, row))

    def fill_lane(self, stage: int, state: Record, row: Integer, lane: Integer) -> None:
        f = self.frame
        for record in [state, *self.records(stage)]:
            record.move(row, lane + WORKING)
        if stage == 1:
            self.prefetch(row + "%ahead")
        for k in sorted(self.plan.inputs[stage]):
            width, itemsize = layout = self.inputs[k]
            target = f.offset("%scratch", self.vectors[k], lane, itemsize)
            args = ("ptr", target), ("ptr", self.address(k, layout, row)), ("i64", str(width))
            f.call(lane_copier(f.module, itemsize, from_row=True), "void", *args)

    def prefetch(self, row: Integer) -> None:
        """Have a later tile's inputs come from memory while this loop computes."""
        f = self.frame
        for k in sorted(self.plan.inputs[0]):
            first = self.address(k, self.inputs[k], row)
            with f.count(math.prod(self.inputs[k]), 64) as (byte, _):
                f.prefetch(f.offset(first, 0, byte, 1))

    def conclude(self, stage: int) -> None:
        """The last stage, which writes the outputs."""
        f = self.frame
        with f.count(self.count, f.lanes) as (first, _):
            scope = self.open_block(stage, first)
            places, written = [], []
            for k, nodes in enumerate(self.outputs, len(self.inputs)):
                if nodes:
                    layout = Layout(len(nodes), size(nodes[0].dtype))
                    vectors = f.reserve(*layout)
                    written.append((k, layout, vectors))
                    for j, node in enumerate(nodes):
                        slot = f.slot(vectors, layout.itemsize, j)
                        places.append((node, functools.partial(f.store, node.dtype, address=slot)))
            scope.store(places)
            for output in written:
                self.transpose(*output, first, reading=False)

    def records(self, stage: int) -> list[Record]:
        """What a stage reads of earlier ones."""
        loops = dict.fromkeys(node.args[0].info for node in self.plan.results[stage])
        handed = [
            record
            for (source, target), record in self.handed.items()
            if (target == stage if stage % 2 else source < stage)
        ]
        return [*handed, *(self.states[loop] for loop in loops)]

    def open_records(self, stage: int, first: str) -> Scope:
        scope = self.shared.inner()
        for record in self.records(stage):
            record.show(first, scope)
        for node in self.plan.results[stage]:
            scope.fetchers[node] = scope.fetchers[node.args[0].info.state[node.info]]
        return scope

    def open_block(self, stage: int, first: str) -> Scope:
        """The scope of a straight stage, for the rows from `first`."""
        for k in sorted(self.plan.inputs[stage]):
            self.transpose(k, self.inputs[k], self.vectors[k], first, reading=True)
        return self.open_records(stage, first)

    def read_input(self, node: Node, index: str) -> str:
        f, (which, offset, stride), itemsize = self.frame, node.info, size(node.dtype)
        if node.depends:
            return f.load(node.dtype, f.slot(self.vectors[which], itemsize, offset, index, stride))
        place = f.offset(self.array(which), offset * itemsize, index, stride * itemsize)
        return f.load_one(node.dtype, place)

    def array(self, which: int) -> str:
        return self.frame.let(f"load ptr, ptr {self.frame.offset('%arrays', 8 * which)}")

    def address(self, which: int, layout: Layout, row: str) -> str:
        stride = layout.width * layout.itemsize
        return self.frame.offset(self.array(which), 0, self.tile + row, stride)

    def transpose(
        self, which: int, layout: Layout, vectors: int, first: str, reading: bool
    ) -> None:
        f = self.frame
        pointers = f.offset("%scratch", vectors), self.address(which, layout, first)
        last = self.count - first - 1
        args = [*(("ptr", p) for p in pointers), ("i64", str(layout.width)), ("i64", last)]
        f.call(transposer(f.module, layout.itemsize, reading), "void", *args)
