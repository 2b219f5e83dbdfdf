"""The torch modules: encoders and heads."""
