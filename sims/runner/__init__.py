"""Doing a plan's work: what is missing, the workers that compute it, and saving what they find."""
