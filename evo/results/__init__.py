"""Results: building, checking and exporting them."""
