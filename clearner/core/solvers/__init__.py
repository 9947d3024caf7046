"""One constrained fit a file. Each takes rows and weights, and knows nothing of estimands."""
