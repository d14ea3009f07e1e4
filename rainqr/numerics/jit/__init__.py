"""Compiling kernels that work on 8 or 16 series at once."""
