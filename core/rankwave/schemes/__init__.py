"""The finite-volume schemes, and the data that they start from.

A step is written once, as arithmetic on expressions, and then goes this way:

step, ends, sources   tracing gives a `Program` (program.py), in which no value is known yet
binding, scheme       it is compiled, and given its values at the nodes of a `Discretisation`
driver, sweeps        kernels take samples through it, on an interval or on a rectangle
inlining, stencils    or it is taken in a few cells for all samples, for `cur`

Quantities go the same way: `probes` traces them, and `watch` binds them.
"""
