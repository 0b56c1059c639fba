"""Files: sheets, samples and solvers' tables, and output that appears whole or not at all."""
