"""Jobs, and the processes that do them. Only these open an uploaded file."""
