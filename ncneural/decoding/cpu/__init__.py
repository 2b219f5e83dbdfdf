"""The numba back end. It never imports torch."""
