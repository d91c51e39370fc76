"""What amplifiers and their programs write, beyond what any table says."""
