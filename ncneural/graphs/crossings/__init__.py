"""Arcs that cross: planes, gaps and lifting."""
