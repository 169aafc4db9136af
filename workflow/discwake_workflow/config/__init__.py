"""The config: how it is read, what it may hold, and how it is checked."""
