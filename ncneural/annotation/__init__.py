"""Words to tags, lemmas and trees."""
