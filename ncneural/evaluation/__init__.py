"""Scores of a parse against gold trees, and tests of significance."""
