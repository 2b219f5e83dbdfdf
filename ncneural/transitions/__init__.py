"""Transition systems: their oracles, and search over transition scores."""
