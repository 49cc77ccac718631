"""Ten minutes with a bare board: what only a real chip can tell, in one report."""
