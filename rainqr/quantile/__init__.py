"""Quantile curves of the rain rate: chapter 3 of Sartore (2014)."""
