"""Inputs to outputs: documents, streaming, output files and Dask."""
