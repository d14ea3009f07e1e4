"""How far a fit can be trusted, on plain arrays: section 3.3 of Sartore (2014)."""
