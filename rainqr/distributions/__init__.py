"""Distributions that scipy.stats lacks, in its manner."""

from rainqr.distributions.generalised_f import genf
from rainqr.distributions.generalised_lambda import genlambda, genlambda_rs, rs_is_valid
from rainqr.distributions.samples import fit_genlambda

__all__ = ["fit_genlambda", "genf", "genlambda", "genlambda_rs", "rs_is_valid"]
