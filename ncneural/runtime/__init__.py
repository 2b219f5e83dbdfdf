"""A checkpoint in running order, on ONNX Runtime or on torch."""
