"""Plain torch modules, their inputs, and the checkpoint format."""
