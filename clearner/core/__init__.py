"""The paper's method, on arrays. docs/architecture.md gives a reading order."""
