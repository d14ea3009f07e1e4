"""Rainfall regions on plain arrays: chapter 4 and section 5.1 of Sartore (2014)."""
