"""The paper's reported figures, the studies that repeat its experiments, and how the two compare."""
