"""A `Cover` to files and back."""
