"""The default method: the cover that saves most in describing the graph. docs/methods/evidence.md has the model."""

from gpucd.methods.evidence.judging import judged
from gpucd.methods.evidence.method import annealed, evidence, refine
from gpucd.methods.evidence.updates.revising import revised

__all__ = ["annealed", "evidence", "judged", "refine", "revised"]
