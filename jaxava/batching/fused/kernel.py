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
from jaxava.batching.fused.llvm import Module, size
from jaxava.batching.fused.records import TILE, WORKING, Record
from jaxava.batching.fused.scopes import Column, Frame, Scope, is_free

ARGUMENTS = "ptr %arrays, ptr %scratch, ptr %next, ptr %stop, i64 %rows, i64 %tile, i64 %ahead"

# A row that has had this many turns goes to the back of the queue, once. Slow rows then run
# together, and the branches that only they take are skipped for the others.
_FIRST_TURNS = 12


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
        self.queue = f.reserve(2 * TILE // f.lanes + 1, 8)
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
            self.tile = f.let("atomicrmw add ptr %next, i64 %tile monotonic")
            self.count = f.minimum(f.let(f"sub i64 %rows, {self.tile}"), "%tile")
            turn.proceed_if(f.unless_stopped(f.let(f"icmp sgt i64 {self.count}, 0")))
            for k, loop in enumerate(self.plan.loops):
                self.iterate(2 * k + 1, loop, self.prepare(2 * k, loop))
            self.conclude(2 * len(self.plan.loops))
        f.finish()

    def prepare(self, stage: int, loop: Loop) -> str:
        """A straight stage that queues rows for a loop. Returns how many it queued."""
        f, initial = self.frame, [loop.initial[k] for k in loop.live]
        handed = [record for (source, _), record in self.handed.items() if source == stage]
        with f.count(self.count, f.lanes, [("i64", "0")]) as (first, turn):
            scope = self.open_block(stage, first)
            places = list(zip(initial, self.states[loop].keepers(first)))
            for record in handed:
                places += zip(record.nodes, record.keepers(first))
            scope.store(places)
            real = f.let(
                f"shl i64 1, {f.minimum(f.let(f'sub i64 {self.count}, {first}'), str(f.lanes))}"
            )
            going = f.let(f"and i64 {f.bits(scope.get(initial[0]))}, {f.let(f'sub i64 {real}, 1')}")
            with f.each_lane(going, [("i64", turn.state[0])]) as (lane, queued):
                queued.updates = [self.enqueue(queued.state[0], f.let(f"add i64 {first}, {lane}"))]
            turn.updates = queued.state
        return turn.state[0]

    def enqueue(self, length: str, row: str) -> str:
        """Write a row at the end of the queue, and return the length that takes it in."""
        self.frame.do(
            f"store i64 {row}, ptr {self.frame.offset('%scratch', self.queue, length, 8)}"
        )
        return self.frame.let(f"add i64 {length}, 1")

    def iterate(self, stage: int, loop: Loop, queued: str) -> None:
        """A loop's stage. Its own state is the busy lanes, the queue's ends, and the turn."""
        f, state = self.frame, self.states[loop]
        rows, due = (f.offset("%scratch", f.reserve(1, 8)) for _ in range(2))  # For each lane.
        with f.loop([("i64", "0"), ("i64", "0"), ("i64", queued), ("i64", "0")]) as turn:
            busy, served, length, clock = turn.state
            idle = f.let(f"xor i64 {busy}, {2**f.lanes - 1}")
            with f.each_lane(idle, [("i64", busy), ("i64", served)]) as (lane, filling):
                busy, served = filling.state
                filling.proceed_if(f.let(f"icmp slt i64 {served}, {length}"))
                row = f.let(f"load i64, ptr {f.offset('%scratch', self.queue, served, 8)}")
                self.fill_lane(stage, state, row, lane)
                fresh, later = (
                    f.let(f"icmp slt i64 {served}, {queued}"),
                    f.let(f"add i64 {clock}, {_FIRST_TURNS}"),
                )
                for array, value in (
                    (rows, row),
                    (due, f.let(f"select i1 {fresh}, i64 {later}, i64 -1")),
                ):
                    f.do(f"store i64 {value}, ptr {f.offset(array, 0, lane, 8)}")
                filling.updates = [
                    f.let(f"or i64 {busy}, {f.let(f'shl i64 1, {lane}')}"),
                    f.let(f"add i64 {served}, 1"),
                ]
            turn.proceed_if(f.unless_stopped(f.let(f"icmp ne i64 {busy}, 0")))

            scope = self.open_records(stage, WORKING)
            state.show(WORKING, scope)
            scope.values[loop.state[0]] = f.mask(busy)
            updates = scope.turn(loop)
            for keep, update in zip(state.keepers(WORKING), updates):
                keep(update)

            going, clock = f.bits(updates[0]), f.let(f"add i64 {clock}, 1")
            timely = f.bits(
                f.let(f"icmp ne {f.vector('i8')} {f.load('i8', due)}, {f.splat('i8', clock)}")
            )
            staying = f.let(f"and i64 {busy}, {f.let(f'and i64 {going}, {timely}')}")
            with f.each_lane(f.let(f"xor i64 {busy}, {staying}"), [("i64", length)]) as (
                lane,
                leaving,
            ):
                row = f.let(f"load i64, ptr {f.offset(rows, 0, lane, 8)}")
                state.move(f.let(f"add i64 {WORKING}, {lane}"), row)
                again = f.let(f"trunc i64 {f.let(f'lshr i64 {going}, {lane}')} to i1")
                longer = self.enqueue(leaving.state[0], row)
                leaving.updates = [
                    f.let(f"select i1 {again}, i64 {longer}, i64 {leaving.state[0]}")
                ]
            turn.updates = [staying, served, leaving.state[0], clock]

    def fill_lane(self, stage: int, state: Record, row: str, lane: str) -> None:
        f = self.frame
        for record in [state, *self.records(stage)]:
            record.move(row, f.let(f"add i64 {WORKING}, {lane}"))
        if stage == 1:
            self.prefetch(row)
        for k in sorted(self.plan.inputs[stage]):
            width, itemsize = layout = self.inputs[k]
            target = f.offset("%scratch", self.vectors[k], lane, itemsize)
            args = ("ptr", target), ("ptr", self.address(k, layout, row)), ("i64", str(width))
            f.call(lane_copier(f.module, itemsize, from_row=True), "void", *args)

    def prefetch(self, row: str) -> None:
        """Have a later tile's inputs come from memory while this loop computes."""
        f = self.frame
        later = f.let(f"add i64 {row}, %ahead")
        for k in sorted(self.plan.inputs[0]):
            first = self.address(k, self.inputs[k], later)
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
        row = self.frame.let(f"add i64 {self.tile}, {row}")
        return self.frame.offset(self.array(which), 0, row, layout.width * layout.itemsize)

    def transpose(
        self, which: int, layout: Layout, vectors: int, first: str, reading: bool
    ) -> None:
        f = self.frame
        pointers = f.offset("%scratch", vectors), self.address(which, layout, first)
        last = f.let(f"sub i64 {f.let(f'sub i64 {self.count}, {first}')}, 1")
        args = [*(("ptr", p) for p in pointers), ("i64", str(layout.width)), ("i64", last)]
        f.call(transposer(f.module, layout.itemsize, reading), "void", *args)
