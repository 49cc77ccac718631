"""Reads bucket tests from a CSV file or a workbook, as people keep them."""
