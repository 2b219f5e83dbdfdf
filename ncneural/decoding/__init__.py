"""Arc scores in, graphs out."""
