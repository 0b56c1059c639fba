"""Many x and t at once, in doubles. The rest uses `Grid` and `Places`."""
