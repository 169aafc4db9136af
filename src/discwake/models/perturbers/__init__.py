"""What stirs the disc: patterns, satellites and kicks."""
