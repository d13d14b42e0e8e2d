"""The compiled tracer. Its kernels recompile when this folder changes, and no others do."""
