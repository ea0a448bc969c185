"""Which row of a tile each lane of a loop is working on, and which rows are waiting."""

from collections.abc import Callable

from jaxava.batching.fused.llvm import Integer
from jaxava.batching.fused.records import TILE
from jaxava.batching.fused.scopes import Frame

# A row that has had this many turns goes to the back of the queue, once. Slow rows then run
# together, and the branches that only they take are skipped for the others.
_FIRST_TURNS = 12

Mover = Callable[[Integer, Integer], None]  # Writes the copying of a row to or from a lane.


class _Cells:
    """Integers in scratch memory."""

    def __init__(self, frame: Frame, count: int = 1) -> None:
        self.frame, self.first = frame, frame.reserve(-(-count // frame.lanes), 8)

    def address(self, k: str | int = 0) -> str:
        return self.frame.offset("%scratch", self.first, str(k), 8)

    def __getitem__(self, k: str | int) -> Integer:
        return self.frame.integer(self.frame.let(f"load i64, ptr {self.address(k)}"))

    def __setitem__(self, k: str | int, value: str | int) -> None:
        self.frame.do(f"store i64 {value}, ptr {self.address(k)}")


_LENGTH, _SERVED, _FIRST_LENGTH, _BUSY, _CLOCK = range(5)


class Lanes:
    """A queue of rows and the lanes that serve it. Sets of lanes are the bits of an integer."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.counts, self.queue = frame, _Cells(frame, 5), _Cells(frame, 2 * TILE)
        self.rows, self.due = _Cells(frame, frame.lanes), _Cells(frame, frame.lanes)

    def clear(self) -> None:
        for k in range(5):
            self.counts[k] = 0

    def enqueue(self, first: Integer, lanes: Integer) -> None:
        """Add those rows of the block from `first` that are in these lanes."""
        with self.frame.each_lane(lanes) as (lane, _):
            self._append(first + lane)
        self.counts[_FIRST_LENGTH] = self.counts[_LENGTH]

    def _append(self, row: Integer) -> None:
        length = self.counts[_LENGTH]
        self.queue[length], self.counts[_LENGTH] = row, length + 1

    def fill(self, move_in: Mover) -> Integer:
        """Give idle lanes the next rows, and return the lanes that are then busy."""
        f, counts = self.frame, self.counts
        with f.each_lane(counts[_BUSY] ^ (2**f.lanes - 1)) as (lane, turn):
            served = counts[_SERVED]
            turn.proceed_if(served.compare("slt", counts[_LENGTH]))
            self.rows[lane] = row = self.queue[served]
            fresh = served.compare("slt", counts[_FIRST_LENGTH])
            deadline = counts[_CLOCK] + _FIRST_TURNS
            self.due[lane] = f.let(f"select i1 {fresh}, i64 {deadline}, i64 -1")
            counts[_SERVED], counts[_BUSY] = served + 1, counts[_BUSY] | f.integer(1) << lane
            move_in(row, lane)
        return counts[_BUSY]

    def release(self, going: Integer, move_out: Mover) -> None:
        """After a turn, free the lanes that are not `going`, and those whose time is up."""
        f, counts = self.frame, self.counts
        counts[_CLOCK] = clock = counts[_CLOCK] + 1
        due, busy = f.load("i8", self.due.address()), counts[_BUSY]
        timely = f.bits(f.let(f"icmp ne {f.vector('i8')} {due}, {f.splat('i8', clock)}"))
        counts[_BUSY] = staying = busy & going & timely
        with f.each_lane(busy ^ staying) as (lane, _):
            move_out(self.rows[lane], lane)
            with f.when((going >> lane & 1).compare("ne", 0)):
                self._append(self.rows[lane])
