"""Period, cycles, moments and bases: the core, exported at the top level."""
