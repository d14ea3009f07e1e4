"""Least-squares fits of a curve to running totals."""
