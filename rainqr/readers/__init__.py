"""Files to layers: one reader a format, and what they share."""
