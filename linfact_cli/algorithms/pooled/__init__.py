"""linfact-pooled. `certificate.py` carries its guarantee, and `tuning.py` decides only how many samples it takes."""
