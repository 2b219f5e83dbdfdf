"""Training on the stored states of a frozen encoder, for one language or many."""
