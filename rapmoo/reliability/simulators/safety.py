"""Monte Carlo of demands on proof-tested channels, with none of the formulas for their PFD.

Failures arrive at constant rates, for one channel or by a common cause for all. Each keeps its
channels down until it has been found and a further MTTR has passed. The latest failure of a kind
is the last to be mended, so a demand need look back only to that one.
"""

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.reliability.units.safety import VotedGroup


def failed_demands(group: VotedGroup, runs: int, random: np.random.Generator) -> BoolArray:
    """Whether the group fails each of `runs` demands, which come at random moments."""
    channel = group.channel
    since_test = random.uniform(0, group.interval, runs)

    def down(undetected_share: float, detected_share: float) -> BoolArray:
        hidden_age = _age_of_latest(undetected_share * channel.undetected_rate, runs, random)
        tests_since = np.ceil((hidden_age - since_test) / group.interval)
        # The first test after it. This is negative while that test is still to come.
        since_found = since_test + (tests_since - 1) * group.interval
        detected_age = _age_of_latest(detected_share * channel.detected_rate, runs, random)
        return (since_found < channel.mttr) | (detected_age < channel.mttr)

    working = np.zeros(runs, dtype=np.intp)
    for _ in range(group.voting.channels):
        working += ~down(1 - channel.common_cause, 1 - channel.common_cause_detected)
    all_down = down(channel.common_cause, channel.common_cause_detected)
    return all_down | (working < group.voting.needed)


def _age_of_latest(rate: float, runs: int, random: np.random.Generator) -> FloatArray:
    if rate == 0:
        return np.full(runs, np.inf)
    with np.errstate(over="ignore"):
        return random.standard_exponential(runs) / rate
