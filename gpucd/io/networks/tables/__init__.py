"""Reads a table of edges, whatever holds it.

A file (`delimited`) or a frame (`frames`) becomes a `Table`. From a sample of its rows, `profiles` sums up each column,
`plans` weighs the possible readings and picks one, `doubts` says what speaks against that, and `edges` carries it out.
`shapes` first takes out the texts that are no lists of edges: matrices, adjacency lists and edge indices.
"""
