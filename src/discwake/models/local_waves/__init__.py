"""The local theory of tightly wound waves, which tells what a basis must be able to hold."""
