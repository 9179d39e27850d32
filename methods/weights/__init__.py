"""Weightings: each makes the observed sample stand in for the shifted one."""
