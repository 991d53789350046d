"""The mixed-integer programmes, in CVXPY. Equation numbers are those of the paper."""
