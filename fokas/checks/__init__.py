"""The public `check`: of fokas's own solution, of a claimed formula, or of a solver's tables."""
