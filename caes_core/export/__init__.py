"""Results as files: CSV, JSON, an Excel workbook and an HTML report."""
