"""Any table of text whose headers give axes and units."""
