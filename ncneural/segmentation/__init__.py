"""Text to sentences, tokens and words."""
