"""Training: the only layer that imports Lightning."""
