"""The stages of the pipeline: each takes an open workspace, does what is out of date, commits."""
