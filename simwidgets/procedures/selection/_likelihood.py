"""Two rules that run every alternative until the leader is likely enough to be the best."""

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.procedures.selection._rule import Mask, Rule, Tally


class _LikelihoodRule(Rule):
    least_pilot = 10  # With fewer, the variance is too uncertain and the promise falls short.
    needs_equal_variances = True

    def log_odds(self, tally: Tally) -> FloatArray:
        """For each alternative, the odds that it is the best and not the leader."""
        raise NotImplementedError

    def survivors(self, tally: Tally) -> Mask:
        leader = tally.leader()
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            odds = tally.total(np.where(leader, 0, np.exp(self.log_odds(tally))))
        # Without noise, tied alternatives would never part.
        noiseless = tally.total(tally.squares) <= tally.total((1e-12 * tally.means) ** 2)
        return np.where(noiseless | (odds <= self.alpha / (1 - self.alpha)), leader, tally.racing)


class BechhoferBlumenthal(_LikelihoodRule):
    """Bechhofer and Blumenthal (1962), for a common unknown variance."""

    def log_odds(self, tally: Tally) -> FloatArray:
        count, runs = tally.total(1), tally.runs.max(axis=-1, keepdims=True)
        centered = tally.means - tally.total(tally.means) / count
        # The residual sum of squares, were each in turn ahead of all by the indifference.
        lead = self.indifference**2 * (1 - 1 / count) - 2 * self.indifference * centered
        residual = tally.total(tally.squares + runs * centered**2) + runs * lead
        leaders = np.where(tally.racing, residual, np.inf).min(axis=-1, keepdims=True)
        return np.asarray((count * runs - 1) / 2 * np.log(leaders / residual))


class Sasser(_LikelihoodRule):
    """A reconstruction of Sasser and others' (1970) heuristic: treat the variance as known."""

    def log_odds(self, tally: Tally) -> FloatArray:
        pooled = tally.total(tally.squares) / tally.total(tally.runs - 1)
        return np.asarray(-self.indifference * tally.runs * tally.behind() / pooled)
