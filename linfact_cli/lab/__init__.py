"""For experimenters: the Free-Wilson fit and real campaigns."""
