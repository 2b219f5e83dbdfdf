"""WordVectors to tags, lemmas and trees."""
