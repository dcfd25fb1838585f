"""The levels over the communities that the search has found, and the one to show."""
