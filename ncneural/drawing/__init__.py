"""Parses as arc diagrams, in SVG and in the terminal."""
