"""What other files say about a recording: its events, bad channels and mains."""
