"""The columns, settings and keys of a safety loop."""

from rapmoo.reliability.units.safety import HIGHEST_SIL
from rapmoo.system.columns import Column


def _rate_words(symbol: str, *names: str) -> tuple[str, ...]:
    """The headers of a rate that data sheets write as lambda with this subscript."""
    spelt = [f"{name}{end}" for name in names for end in (" rate", " failure rate", "")]
    return (f"λ{symbol}", f"lambda {symbol}", *spelt, f"rate {symbol}", f"{symbol} rate")


RATE = Column(
    "rate",
    "rate",
    words=(*_rate_words("d", "dangerous"), "rate", "failure rate", "λ", "lambda"),
    vague=("rate", "dangerous"),
    essential=True,
    unless=("undetected_rate",),
)
COVERAGE = Column(
    "coverage", "probability", words=("coverage", "diagnostic coverage", "dc"), in_series="mean"
)
UNDETECTED_RATE = Column(
    "undetected_rate",
    "rate",
    words=(*_rate_words("du", "undetected", "dangerous undetected"), "du"),
    vague=("du",),
    essential=True,
    unless=("rate",),
)
DETECTED_RATE = Column(
    "detected_rate",
    "rate",
    words=(*_rate_words("dd", "detected", "dangerous detected"), "dd"),
    vague=("dd",),
)
SAFE_RATE = Column(
    "safe_rate", "rate", words=_rate_words("s", "safe", "spurious"), vague=("safe", "spurious")
)
#: Data sheets give the safe rate in these two parts.
SAFE_PARTS = (
    Column("safe_detected_rate", "rate", words=_rate_words("sd", "safe detected")),
    Column("safe_undetected_rate", "rate", words=_rate_words("su", "safe undetected")),
)
#: It is known so that it can be refused: as a resource, it would pass for modelled.
TEST_COVERAGE = Column(
    "test_coverage",
    "probability",
    words=("test coverage", "proof test coverage", "ptc", "cpt"),
)
RATE_COLUMNS = (RATE, COVERAGE, UNDETECTED_RATE, DETECTED_RATE, SAFE_RATE, *SAFE_PARTS)

_INTERVAL_WORDS = ("test interval", "proof test interval", "proof test", "test period", "pti", "ti")
MTTR = Column(
    "mttr",
    "time",
    words=("mttr", "mean time to restoration", "mean time to repair", "repair time"),
    in_series="mean",
)
VOTING = Column("voting", "text", words=("voting", "architecture", "moon", "redundancy"), many=True)
TEST_INTERVALS = Column(
    "test_intervals",
    "time",
    words=("test intervals", "proof test intervals", *_INTERVAL_WORDS),
    vague=("ti",),
    strict=True,
    many=True,
)
COMMON_CAUSE = Column(
    "common_cause",
    "probability",
    words=("common cause", "beta", "β", "beta factor", "β factor", "ccf"),
)
COMMON_CAUSE_DETECTED = Column(
    "common_cause_detected",
    "probability",
    words=("common cause detected", "beta d", "βd", "beta detected"),
)
TEST_COST = Column("test_cost", words=("test cost", "proof test cost", "cost per test"))
#: Each is a setting of a subsystem, and a column in which a type may have its own.
OF_EACH_TYPE = (MTTR, VOTING, TEST_INTERVALS, COMMON_CAUSE, COMMON_CAUSE_DETECTED, TEST_COST)
TEST_USES = Column("test_uses", "uses", default={})

SIL = Column("sil", "count", low=1, high=HIGHEST_SIL)

#: The decision, as a table of a design gives it.
TEST_INTERVAL = Column("test_interval", "time", words=_INTERVAL_WORDS, strict=True, essential=True)
