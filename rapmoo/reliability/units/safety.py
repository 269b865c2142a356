"""Proof-tested channels in low demand: IEC 61508-6, Annex B, written for any M-out-of-N.

Times are in hours, and rates per hour.
"""

import math
import re
from dataclasses import dataclass

from rapmoo.errors import InputError

HOURS_A_YEAR = 8760
HIGHEST_SIL = 4
#: Above this undetected rate times the test interval, the formulas no longer hold.
MOST_EXPOSURE = 0.1
#: A PFD this close to the edge of a band, relatively, is on that edge but for rounding.
EDGE_ROUNDING = 1e-11
# Far more than any loop has, and few enough for every factorial to be a float.
_MOST_CHANNELS = 32


@dataclass(frozen=True)
class Voting:
    """The subsystem acts when `needed` of its `channels` do."""

    needed: int
    channels: int

    @classmethod
    def parse(cls, text: str) -> "Voting":
        """From a text such as `2oo3`."""
        parts = re.fullmatch(r"([1-9][0-9]?)oo([1-9][0-9]?)", str(text).lower())
        if parts is None or not int(parts[1]) <= int(parts[2]) <= _MOST_CHANNELS:
            raise InputError(
                f'there is no model for the voting "{text}". Write M out of N as 1oo2 or 2oo3, '
                f"with the letter o, and M <= N <= {_MOST_CHANNELS}."
            )
        return cls(int(parts[1]), int(parts[2]))

    @property
    def tolerated(self) -> int:
        """The dangerous failures that it survives."""
        return self.channels - self.needed

    def __str__(self) -> str:
        return f"{self.needed}oo{self.channels}"


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One of the like channels of a subsystem.

    Parameters
    ----------
    undetected_rate, detected_rate
        Of the dangerous failures that only a proof test finds, and of those that diagnostics find.
    safe_rate
        Of the failures that call for a trip.
    mttr
        The time from finding a failure to having the channel back.
    common_cause, common_cause_detected
        The shares of failures that take all channels: of the undetected and the safe ones, and of
        the detected ones.
    """

    undetected_rate: float
    detected_rate: float = 0.0
    safe_rate: float = 0.0
    mttr: float = 0.0
    common_cause: float = 0.0
    common_cause_detected: float = 0.0


@dataclass(frozen=True)
class VotedGroup:
    """Like channels under a voting, all proof-tested together every `interval`."""

    channel: Channel
    voting: Voting
    interval: float

    @property
    def exposure(self) -> float:
        """The undetected failures that a channel expects between two tests."""
        return self.channel.undetected_rate * self.interval

    def pfd(self) -> float:
        """The average probability of failure on demand."""
        channel = self.channel
        du = channel.undetected_rate
        dd = channel.detected_rate
        mttr = channel.mttr
        if self.voting.tolerated == 0 or du + dd == 0:
            return self.voting.channels * (du * (self.interval / 2 + mttr) + dd * mttr)
        beta = channel.common_cause
        beta_d = channel.common_cause_detected
        own_rate = (1 - beta) * du + (1 - beta_d) * dd
        failures = self.voting.tolerated + 1
        independent = float(math.perm(self.voting.channels, failures))
        for i in range(1, failures + 1):
            downtime = du / (du + dd) * self.interval / (i + 1) + mttr
            independent = independent * (own_rate * downtime)
        return independent + beta * du * (self.interval / 2 + mttr) + beta_d * dd * mttr

    def trips(self) -> float:
        """The spurious trips a year."""
        channel = self.channel
        m = self.voting.needed
        n = self.voting.channels
        if m == 1:
            return HOURS_A_YEAR * n * channel.safe_rate
        own_rate = (1 - channel.common_cause) * channel.safe_rate
        independent = m * math.comb(n, m) * own_rate * (own_rate * channel.mttr) ** (m - 1)
        return HOURS_A_YEAR * (independent + channel.common_cause * channel.safe_rate)


def sil_band(pfd: float) -> int:
    """The highest SIL n for which the PFD is below 10^-n, or 0 if there is none."""
    return sum(pfd < 10.0**-sil * (1 - EDGE_ROUNDING) for sil in range(1, HIGHEST_SIL + 1))
