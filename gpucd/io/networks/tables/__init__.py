"""Edge lists, from text and from data frames."""
