"""LLVM's textual form: functions, loops, and the instruction for each operation on vectors.

llvmlite's own builder would take longer than the compilation itself.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from jaxava.batching.fused.graph import BOOL, COMPARISONS, Node

Typed = Sequence[tuple[str, str]]  # Values, each after its type.

_FLOAT_INSTRUCTIONS = {"add", "sub", "mul", "div", "neg"}
_FLOAT_INTRINSICS = {"max": "maximum", "min": "minimum", "abs": "fabs"}


@functools.cache
def size(dtype: str) -> int:
    return int(dtype[1:])


@functools.cache
def scalar_type(dtype: str) -> str:
    return {"f8": "double", "f4": "float", BOOL: "i1"}.get(dtype) or f"i{8 * size(dtype)}"


def stored_type(dtype: str) -> str:
    """The type in memory, where a boolean takes a byte."""
    return "u1" if dtype == BOOL else dtype


class Module:
    """Functions on vectors of `lanes` elements."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.functions: dict[str, str] = {}

    def text(self) -> str:
        return "\n".join(self.functions.values())


def _instruction(name: str) -> Callable[["Integer", str | int], "Integer"]:
    def operate(left: "Integer", right: str | int) -> "Integer":
        return left.function.integer(left.function.let(f"{name} i64 {left}, {right}"))

    return operate


class Integer(str):
    """The name of a 64-bit value. Arithmetic on it writes instructions in its function."""

    function: "Function"
    __add__, __mul__ = _instruction("add"), _instruction("mul")  # type: ignore[assignment]
    __sub__, __and__, __or__ = _instruction("sub"), _instruction("and"), _instruction("or")
    __xor__, __lshift__, __rshift__ = _instruction("xor"), _instruction("shl"), _instruction("lshr")

    def compare(self, how: str, other: str | int) -> str:
        return self.function.let(f"icmp {how} i64 {self}, {other}")

    def at_most(self, other: str | int) -> "Integer":
        f = self.function
        return f.integer(f.call("llvm.smin.i64", "i64", ("i64", self), ("i64", str(other))))


class Function:
    """A function that is being written. Values are the strings that name them."""

    def __init__(self, module: Module, name: str, arguments: str, hot: bool = True) -> None:
        self.module, self.lanes = module, module.lanes
        self._numbers = itertools.count()
        self.begin(name, arguments, hot)

    def begin(self, name: str, arguments: str, hot: bool = True) -> None:
        """Start another function. Unless it is `hot`, LLVM spends no time on improving it."""
        attributes = 'noinline nounwind "min-legal-vector-width"="512"' + " optnone" * (not hot)
        self.name, self.block = name, "entry"
        self.lines = [f"define void @{name}({arguments}) {attributes} {{", "entry:"]

    def finish(self) -> None:
        self.module.functions[self.name] = "\n".join([*self.lines, "ret void", "}"])

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def vector(self, dtype: str) -> str:
        return f"<{self.lanes} x {scalar_type(dtype)}>"

    def call(self, name: str, returns: str, *args: tuple[str, str]) -> str:
        """Call a function that is defined elsewhere, with arguments as (type, value)."""
        types = ", ".join(kind for kind, _ in args)
        self.module.functions.setdefault(name, f"declare {returns} @{name}({types})")
        text = f"call {returns} @{name}({', '.join(map(' '.join, args))})"
        return self.let(text) if returns != "void" else self.do(text) or ""  # type: ignore[func-returns-value]

    def offset(self, base: str, fixed: int, index: str = "", stride: int = 0) -> str:
        """The address `fixed + index * stride` bytes after `base`."""
        if stride:
            base = self.let(f"getelementptr [{stride} x i8], ptr {base}, i64 {index}")
        return self.let(f"getelementptr i8, ptr {base}, i64 {fixed}") if fixed else base

    def load(self, dtype: str, address: str) -> str:
        found = self.let(f"load {self.vector(stored_type(dtype))}, ptr {address}, align 1")
        return self.convert(found, "u1", BOOL) if dtype == BOOL else found

    def store(self, dtype: str, value: str, address: str) -> None:
        value = self.convert(value, dtype, stored_type(dtype))
        self.do(f"store {self.vector(stored_type(dtype))} {value}, ptr {address}, align 1")

    def load_one(self, dtype: str, address: str) -> str:
        """One number from memory, in every lane."""
        stored = stored_type(dtype)
        value = self.let(f"load {scalar_type(stored)}, ptr {address}, align 1")
        return self.convert(self.splat(stored, value), stored, dtype)

    def store_one(self, dtype: str, value: str, address: str) -> None:
        stored = stored_type(dtype)
        value = self.convert(value, dtype, stored)
        first = self.let(f"extractelement {self.vector(stored)} {value}, i32 0")
        self.do(f"store {scalar_type(stored)} {first}, ptr {address}, align 1")

    def prefetch(self, address: str) -> None:
        """A hint, which cannot fault, that this will be read."""
        self.call("llvm.prefetch.p0", "void", ("ptr", address), *(("i32", k) for k in "021"))

    def splat(self, dtype: str, value: str) -> str:
        kind, mask = self.vector(dtype), self.vector("i4")
        one = self.let(f"insertelement {kind} poison, {scalar_type(dtype)} {value}, i32 0")
        return self.let(f"shufflevector {kind} {one}, {kind} poison, {mask} zeroinitializer")

    def constant(self, dtype: str, value: np.generic) -> str:
        text = f"0x{np.float64(value).view('u8'):016X}" if dtype[0] == "f" else int(value)  # type: ignore[call-overload]
        return f"splat ({scalar_type(dtype)} {text})"

    def integer(self, name: str | int) -> Integer:
        found = Integer(name)
        found.function = self
        return found

    def bits(self, mask: str) -> Integer:
        """A vector of booleans as an integer with a bit for each lane."""
        packed = self.let(f"bitcast {self.vector(BOOL)} {mask} to i{self.lanes}")
        return self.integer(self.let(f"zext i{self.lanes} {packed} to i64"))

    def mask(self, bits: str) -> str:
        packed = self.let(f"trunc i64 {bits} to i{self.lanes}")
        return self.let(f"bitcast i{self.lanes} {packed} to {self.vector(BOOL)}")

    def convert(self, value: str, old: str, new: str) -> str:
        source, target = self.vector(old), self.vector(new)
        if source == target:
            return value
        signed, wider = "s" if "i" in (old[0], new[0]) else "u", size(new) > size(old)
        if new == BOOL:
            return self.let(f"icmp ne {source} {value}, zeroinitializer")
        if old == BOOL and new[0] == "f":
            one = self.constant(new, np.float64(1))
            return self.let(f"select {source} {value}, {target} {one}, {target} zeroinitializer")
        if old[0] == new[0] == "f":
            how = "fpext" if wider else "fptrunc"
        elif old[0] == "f":
            name = f"llvm.fpto{signed}i.sat.{self._suffix(new)}.{self._suffix(old)}"
            return self.call(name, target, (source, value))
        elif new[0] == "f":
            how = f"{signed}itofp"
        else:
            how = ("sext" if old[0] == "i" else "zext") if wider or old == BOOL else "trunc"
        return self.let(f"{how} {source} {value} to {target}")

    def bitcast(self, value: str, old: str, new: str) -> str:
        return self.let(f"bitcast {self.vector(old)} {value} to {self.vector(new)}")

    def _suffix(self, dtype: str) -> str:
        return f"v{self.lanes}" + (f"f{8 * size(dtype)}" if dtype[0] == "f" else scalar_type(dtype))

    def operate(self, node: Node, args: Sequence[str]) -> str:
        """An elementwise node, from the values of its arguments."""
        op, dtype = node.op, node.args[-1].dtype
        kind, real = self.vector(dtype), dtype[0] == "f"
        signed = "s" if dtype[0] == "i" else "u"
        match op:
            case "copy":
                return args[0]
            case "convert" | "bitcast":
                return getattr(self, op)(args[0], dtype, node.dtype)
            case "select":
                which, yes, no = args
                return self.let(f"select {self.vector(BOOL)} {which}, {kind} {yes}, {kind} {no}")
            case "library":
                return self._library(node.info, args[0], args[1:])
            case "lshr" | "shl" | "ashr":
                return self._shift(op, dtype, *args)
        if op in COMPARISONS:
            ordering = "u" if op == "ne" else "o"  # NaN differs from everything.
            how = f"fcmp {ordering}" if real else "icmp " + signed * (op[0] in "lg")
            return self.let(f"{how}{op} {kind} {args[0]}, {args[1]}")
        if op in _FLOAT_INSTRUCTIONS if real else op not in ("max", "min"):
            return self.let(f"{'f' * real}{op} {kind} {', '.join(args)}")
        name = _FLOAT_INTRINSICS.get(op, op) if real else signed + op
        return self.call(f"llvm.{name}.{self._suffix(dtype)}", kind, *((kind, a) for a in args))

    def _shift(self, op: str, dtype: str, value: str, by: str) -> str:
        """LLVM leaves a shift by the whole width undefined; XLA shifts every bit out."""
        kind, last = self.vector(dtype), self.constant(dtype, np.int64(8 * size(dtype) - 1))
        fits = f"{self.vector(BOOL)} {self.let(f'icmp ule {kind} {by}, {last}')}"
        emptied = self.let(f"ashr {kind} {value}, {last}") if op == "ashr" else "zeroinitializer"
        shifted = self.let(f"{op} {kind} {value}, {by}")
        return self.let(f"select {fits}, {kind} {shifted}, {kind} {emptied}")

    def _library(self, name: str, exempt: str, args: Sequence[str]) -> str:
        kind, needed = self.vector("f8"), self.bits(exempt) ^ (2**self.lanes - 1)
        with self.each_lane(needed, [(kind, "zeroinitializer")]) as (lane, turn):
            (so_far,) = turn.state
            values = [("double", self.let(f"extractelement {kind} {a}, i64 {lane}")) for a in args]
            found = self.call(name, "double", *values)
            turn.updates = [self.let(f"insertelement {kind} {so_far}, double {found}, i64 {lane}")]
        return so_far

    def start_block(self) -> str:
        """A name for a block that is to come."""
        return f"b{next(self._numbers)}"

    def enter(self, block: str) -> None:
        self.block = block
        self.lines.append(f"{block}:")

    @contextlib.contextmanager
    def when(self, test: str) -> Iterator[None]:
        turn = Turn(self, [])
        turn.proceed_if(test)
        yield
        self.do(f"br label %{turn.after}")
        self.enter(turn.after)

    @contextlib.contextmanager
    def loop(self, initial: Typed = ()) -> Iterator["Turn"]:
        """A loop over a state of (type, first value). Its body calls `proceed_if` to leave."""
        before, top = self.block, self.start_block()
        self.do(f"br label %{top}")
        self.enter(top)
        first = len(self.lines)
        turn = Turn(self, [self.let(f"phi {kind} [{value}, %{before}]") for kind, value in initial])
        yield turn
        for line, update in enumerate(turn.updates, first):
            self.lines[line] += f", [{update}, %{self.block}]"
        self.do(f"br label %{top}")
        self.enter(turn.after)

    @contextlib.contextmanager
    def count(
        self, end: int | str, step: int = 1, initial: Typed = (), start: str = "0"
    ) -> Iterator[tuple[Integer, "Turn"]]:
        """`for index in range(start, end, step)`, with any further state."""
        with self.loop([*initial, ("i64", start)]) as turn:
            index = self.integer(turn.state.pop())
            turn.proceed_if(index.compare("slt", end))
            yield index, turn
            turn.updates.append(index + step)

    @contextlib.contextmanager
    def each_lane(self, bits: str, initial: Typed = ()) -> Iterator[tuple[Integer, "Turn"]]:
        """A loop over the lanes whose bits are set."""
        with self.loop([*initial, ("i64", bits)]) as turn:
            left = self.integer(turn.state.pop())
            turn.proceed_if(left.compare("ne", 0))
            yield (
                self.integer(self.call("llvm.cttz.i64", "i64", ("i64", left), ("i1", "true"))),
                turn,
            )
            turn.updates.append(left & (left - 1))


class Turn:
    """One turn of a loop. After the loop, `state` holds the final values."""

    def __init__(self, function: Function, state: list[str]) -> None:
        self.function, self.state = function, state
        self.updates: list[str] = []
        self.after = function.start_block()

    def proceed_if(self, test: str) -> None:
        rest = self.function.start_block()
        self.function.do(f"br i1 {test}, label %{rest}, label %{self.after}")
        self.function.enter(rest)
