"""Potential-density pairs of a thin disc."""
