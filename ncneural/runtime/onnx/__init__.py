"""The ONNX Runtime engine, and the export, quantising and cache behind it."""
