"""Covers and hierarchies, and their conversion from and to other libraries."""
