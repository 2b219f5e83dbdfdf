"""Graphs as strings of brackets: the encodings, their depths and their automata."""
