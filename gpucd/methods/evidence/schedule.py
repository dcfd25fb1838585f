"""The budgets of each effort."""

from typing import NamedTuple

from gpucd.methods.evidence import parameters as tuned

EFFORTS = ("quick", "normal", "thorough")


class Schedule(NamedTuple):
    sample: int
    levels: int
    refining: bool
    """Whether the search goes on after its first seeding and merges, unless those have found little."""
    runs: int = 1
    hysteresis: float = 0.0
    """Nats that a node must gain to change its memberships."""
    annealing: bool = False
    """Whether a cover that is not weak is annealed too, where the graph has passes to spare."""

    @classmethod
    def of(cls, effort: str) -> "Schedule":
        if effort == "quick":
            return cls(tuned.QUICK_SAMPLE, tuned.QUICK_LEVELS, False)
        return cls(tuned.SAMPLE, tuned.LEVELS, True, tuned.RUNS if effort == "thorough" else 1)
