"""Values under the accuracy contract. The rest uses `Solver` and `Request`."""
