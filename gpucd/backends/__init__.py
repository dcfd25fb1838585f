"""The three backends, and the choice among them."""
