"""One way to fit a model a file. Each takes rows and weights, and knows nothing of estimands."""
