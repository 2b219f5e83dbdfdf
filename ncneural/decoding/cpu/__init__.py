"""The numba back end, and a plain stand-in for short texts. It never imports torch."""
