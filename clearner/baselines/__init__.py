"""The estimators beyond the main seven. Each is the equation of a main one, with another model or other weights."""
