"""Linear response theory."""
