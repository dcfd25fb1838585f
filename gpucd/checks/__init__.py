"""Whether to trust a result, and whether to trust an installation."""
