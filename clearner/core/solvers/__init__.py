"""The paper's three C-Learners, one to a file.

Each minimises the squared loss on the `train` rows, subject to Σ h·(y − μ(x)) = 0 on the `evaluation` rows. In the
paper's main example h = A/π̂(X).
"""
