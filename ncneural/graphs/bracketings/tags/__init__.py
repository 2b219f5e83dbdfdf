"""Weak bracketing as one tag a word, and the minimal automaton of a family's tag sequences."""
