"""Dynamic programming over SOC under the true curves: the fast engine and what is built on it."""
