"""The models of π̂ and of the Riesz representer, and the automatic choice among them."""
