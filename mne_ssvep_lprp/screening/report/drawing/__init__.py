"""How charts and pages are drawn, whatever they say."""
