"""The ONNX Runtime engine, and the export, quantising and cache behind it."""

import os

# Left on, ONNX Runtime reports its use over the network, and complains of a home folder that is read-only.
# It reads this as it is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
