"""What a galaxy is made of, what perturbs it, and the functions that its wakes are expanded in."""
