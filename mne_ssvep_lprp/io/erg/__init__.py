"""Files of ERG sweeps."""
