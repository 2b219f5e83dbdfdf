"""The torch back end: whole batches on the scores' device, with no host synchronisation."""
