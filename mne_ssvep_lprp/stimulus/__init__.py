"""When the light was on: labels, flash marks, blocks and good stretches."""
