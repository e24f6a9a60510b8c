"""Loading algorithms by name, ours and users' own."""
