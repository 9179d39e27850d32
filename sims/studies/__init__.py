"""The shipped studies. Each says what a replicate computes and how results are shown."""
