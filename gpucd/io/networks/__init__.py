"""Files and objects to a `Graph`: a module for each format."""
