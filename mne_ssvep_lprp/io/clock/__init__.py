"""When the rows of a table were sampled, by its time stamps and counters."""
