"""Šubelj and Bajec's hierarchical propagation (2014)."""

from gpucd.methods.hpa.method import hpa, link_probability

__all__ = ["hpa", "link_probability"]
