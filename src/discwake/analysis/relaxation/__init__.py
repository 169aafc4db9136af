"""The noise of a finite number of stars, and the slow evolution that it drives."""
