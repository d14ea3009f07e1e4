"""The generalised F distribution, as appendix C of EPA (2000) defines it."""

from typing import Any

import numpy as np
from scipy import special, stats


class _GeneralisedF(stats.rv_continuous):
    """The law of X ** power, where X has the F distribution with dfn and dfd degrees of freedom.

    With dfn = dfd = 2 it is log-logistic, and with dfn = 2 it is Burr XII. As dfd grows it tends
    to the generalised gamma. Moments of order k are finite while k power < dfd / 2.
    """

    def _logpdf(self, x: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        m, n = dfn / 2, dfd / 2
        kernel = special.xlogy(m / power - 1, x) + m * np.log(m / n)
        kernel += (m + n) * special.log_expit(-_log_odds(x, dfn, dfd, power))
        return kernel - special.betaln(m, n) - np.log(power)

    def _pdf(self, x: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        return np.exp(self._logpdf(x, dfn, dfd, power))

    def _cdf(self, x: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        return _beta_cdf(dfn / 2, dfd / 2, _log_odds(x, dfn, dfd, power))

    def _sf(self, x: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        return _beta_cdf(dfd / 2, dfn / 2, -_log_odds(x, dfn, dfd, power))

    def _ppf(self, p: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        return np.exp(power * log_f_quantile(p, dfn, dfd))

    def _isf(self, p: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        return np.exp(-power * log_f_quantile(p, dfd, dfn))

    def _munp(self, order: Any, dfn: Any, dfd: Any, power: Any) -> Any:
        m, n, k = dfn / 2, dfd / 2, order * power
        moment = np.exp(k * np.log(n / m) + special.betaln(m + k, n - k) - special.betaln(m, n))
        return np.where(k < n, moment, np.inf)


genf: Any = _GeneralisedF(a=0, name="genf")


@np.errstate(divide="ignore")
def log_f_quantile(p: Any, dfn: Any, dfd: Any) -> Any:
    """Give the logarithm of an F quantile. The odds come from both ends, so neither tail rounds."""
    share, rest = special.betaincinv(dfn / 2, dfd / 2, p), special.betainccinv(dfd / 2, dfn / 2, p)
    return np.log(share) - np.log(rest) + np.log(dfd / dfn)


@np.errstate(divide="ignore")
def _log_odds(x: Any, dfn: Any, dfd: Any, power: Any) -> Any:
    return np.log(x) / power + np.log(dfn / dfd)


def _beta_cdf(m: Any, n: Any, log_odds: Any) -> Any:
    small = special.expit(-np.abs(log_odds))
    return np.where(log_odds < 0, special.betainc(m, n, small), special.betaincc(n, m, small))
