"""Selection of the most probable outcomes. Numbers in, numbers out: no chemistry."""
