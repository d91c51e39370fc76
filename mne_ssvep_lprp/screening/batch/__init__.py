"""Many files, each analysed on its own."""
