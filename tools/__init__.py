"""Programs for developing mtpbench, which are not installed with it."""
