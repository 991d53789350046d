"""Back-tests: strategies run day by day through a price history, and settled at the actual prices."""
