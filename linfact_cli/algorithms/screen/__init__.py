"""linfact-screen: a Gaussian process (`kernel`, `link`, `model`), its answer (`chances`) and its `plates`."""
