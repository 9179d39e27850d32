"""The analysis of one table: the policy's effect, and the evidence by which to judge it."""
