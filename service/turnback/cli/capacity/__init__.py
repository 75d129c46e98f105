"""`turnback capacity`."""
