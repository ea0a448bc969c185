"""A compiler from the jaxpr of one row to a SIMD loop over many, with a lane for each row.

`translate` turns the jaxpr into a `graph` of scalar operations, `stages` cuts that at its loops,
`kernel` writes each stage as LLVM, and `native` compiles the result and runs it on every core.
"""
