"""Estimates that another tool made."""
