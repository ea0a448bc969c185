"""Copies between rows in memory and vectors that hold one element of several rows."""

from jaxava.batching.fused.llvm import Function, Module

_ARGUMENTS = "ptr %vectors, ptr %array, ptr %rows, i64 %width"


def transposer(module: Module, itemsize: int, reading: bool) -> str:
    """The name of a function that copies between `vectors` (width, lanes) and `array` (?, width).

    Its argument `rows` points to the number of each lane's row.
    """
    name = f"{'read' if reading else 'write'}{itemsize}"
    if name in module.functions:
        return name
    f, lanes, dtype = Function(module, name, _ARGUMENTS), module.lanes, f"u{itemsize}"
    item, starts = f"i{8 * itemsize}", []
    for lane in range(lanes):
        row = f.let(f"load i32, ptr {f.offset('%rows', 4 * lane)}")
        first = f.let(f"mul i64 %width, {f.let(f'zext i32 {row} to i64')}")
        starts.append(f.offset("%array", 0, first, itemsize))

    # Wide rows go in squares, of which the last may overlap the one before. Narrow ones go singly.
    wide, last = f.let(f"icmp sge i64 %width, {lanes}"), f.let(f"sub i64 %width, {lanes}")
    with f.count(f.let(f"select i1 {wide}, i64 %width, i64 0"), lanes) as (column, _):
        column = f.call("llvm.smin.i64", "i64", ("i64", column), ("i64", last))
        in_rows = [f.offset(start, 0, column, itemsize) for start in starts]
        vector = lanes * itemsize
        in_vectors = [f.offset("%vectors", k * vector, column, vector) for k in range(lanes)]
        for place in in_rows if reading else ():  # The rows that follow are most likely next.
            ahead = f.offset(place, 0, "%width", vector)
            f.call("llvm.prefetch.p0", "void", ("ptr", ahead), *(("i32", k) for k in "021"))
        sources, targets = (in_rows, in_vectors) if reading else (in_vectors, in_rows)
        for value, target in zip(_square(f, dtype, [f.load(dtype, s) for s in sources]), targets):
            f.store(dtype, value, target)
    with f.count(f.let(f"select i1 {wide}, i64 0, i64 %width")) as (column, _):
        for lane, start in enumerate(starts):
            in_row = f.offset(start, 0, column, itemsize)
            in_vector = f.offset("%vectors", lane * itemsize, column, lanes * itemsize)
            source, target = (in_row, in_vector) if reading else (in_vector, in_row)
            f.do(f"store {item} {f.let(f'load {item}, ptr {source}, align 1')}, ptr {target}, align 1")
    f.finish()
    return name


def _square(f: Function, dtype: str, vectors: list[str]) -> list[str]:
    """The transpose, by exchanging ever larger blocks across the diagonal."""
    lanes, kind, block = f.lanes, f.vector(dtype), 1
    while block < lanes:
        exchanged = []
        for row in range(lanes):
            upper, lower = vectors[row & ~block], vectors[row | block]
            picks = ((k & ~block | row & block) + lanes * bool(k & block) for k in range(lanes))
            mask = f"{f.vector('i4')} <{', '.join(f'i32 {pick}' for pick in picks)}>"
            exchanged.append(f.let(f"shufflevector {kind} {upper}, {kind} {lower}, {mask}"))
        vectors, block = exchanged, 2 * block
    return vectors
