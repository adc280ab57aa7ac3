"""Nodes that the command line uses to look at a graph."""
