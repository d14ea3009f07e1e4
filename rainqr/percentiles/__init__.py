"""Distributions fitted to percentiles, on plain arrays: appendices B and C of EPA (2000)."""
