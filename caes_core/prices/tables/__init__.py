"""From a table of text cells to hourly prices: its header, columns, numbers, dates and times."""
