"""Graph properties, families, bracketings, automata and planarity, in pure Python."""
