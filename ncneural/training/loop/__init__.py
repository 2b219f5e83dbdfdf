"""The Lightning loop: losses, optimisation and saving."""
