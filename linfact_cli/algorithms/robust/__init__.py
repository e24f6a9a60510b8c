"""linfact-robust. `direct` and `bounded` carry the guarantee; `allocation` and `model_design` are only tuned."""
