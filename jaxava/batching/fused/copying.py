"""Copies between rows in memory and vectors that hold one element of several rows."""

from jaxava.batching.fused.llvm import Function, Module


def _move(f: Function, itemsize: int, source: str, target: str) -> None:
    value = f.let(f"load i{8 * itemsize}, ptr {source}, align 1")
    f.do(f"store i{8 * itemsize} {value}, ptr {target}, align 1")


def lane_copier(module: Module, itemsize: int, from_row: bool) -> str:
    """The name of a function that copies `count` items into one lane of consecutive vectors.

    They come from a row, or else from one lane of other vectors.
    """
    name = f"{'spread' if from_row else 'move'}{itemsize}"
    if name not in module.functions:
        f = Function(module, name, "ptr %to, ptr %from, i64 %count")
        vector = module.lanes * itemsize
        stride, whole = itemsize if from_row else vector, f.integer("%count") & -8
        for start, end, step in [("0", whole, 8), (whole, "%count", 1)]:
            with f.count(end, step, start=start) as (k, _):
                source, target = f.offset("%from", 0, k, stride), f.offset("%to", 0, k, vector)
                for j in range(step):
                    _move(f, itemsize, f.offset(source, j * stride), f.offset(target, j * vector))
        f.finish()
    return name


def transposer(module: Module, itemsize: int, reading: bool) -> str:
    """The name of a function that copies between `vectors` (width, lanes) and `rows` (?, width).

    Lanes beyond the `last` row use that row too. They go first, so its own lane has the last word.
    """
    name = f"{'read' if reading else 'write'}{itemsize}"
    if name in module.functions:
        return name
    f = Function(module, name, "ptr %vectors, ptr %rows, i64 %width, i64 %last")
    lanes, dtype, vector = module.lanes, f"u{itemsize}", module.lanes * itemsize
    width, last = f.integer("%width"), f.integer("%last")
    starts = [f.offset("%rows", 0, width * last.at_most(lane), itemsize) for lane in range(lanes)]

    def ordered(in_rows: str | list[str], in_vectors: str | list[str]) -> tuple:
        return (in_rows, in_vectors) if reading else (in_vectors, in_rows)

    # Wide rows go in squares, of which the last may overlap the one before. Narrow ones go singly.
    wide = width.compare("sge", lanes)
    with f.count(f.let(f"select i1 {wide}, i64 %width, i64 0"), lanes) as (column, _):
        column = column.at_most(width - lanes)
        in_rows = [f.offset(start, 0, column, itemsize) for start in starts]
        in_vectors = [f.offset("%vectors", k * vector, column, vector) for k in range(lanes)]
        for place in in_rows:  # The following rows come next.
            f.prefetch(f.offset(place, 0, "%width", vector))
        sources, targets = ordered(in_rows, in_vectors)
        values = _square(f, dtype, [f.load(dtype, source) for source in sources])
        for value, target in zip(values[::-1], targets[::-1]):
            f.store(dtype, value, target)
    with f.count(f.let(f"select i1 {wide}, i64 0, i64 %width")) as (column, _):
        for lane, start in reversed(list(enumerate(starts))):
            in_vector = f.offset("%vectors", lane * itemsize, column, vector)
            _move(f, itemsize, *ordered(f.offset(start, 0, column, itemsize), in_vector))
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
