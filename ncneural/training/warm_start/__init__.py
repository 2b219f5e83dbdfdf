"""Training a finished model further."""
