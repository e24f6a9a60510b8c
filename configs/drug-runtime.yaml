# The drug library with unbatched baselines, on which the report judges the paper's running times there.
# The setting is that of drug.yaml. Ours: the middle one of the paper's nine values of delta, and 10 trials, or 4 up to a cap.
name: drug-runtime
trials: 10
delta: 0.5
settings:
  - {kind: free-wilson, contributions: data/sulfonamide.csv, good_arms: 20, sigma: 0.41}
algorithms:
  - linfact-g
  - linfact-xy
  - lingifa
  - m-lingape
  # These are too slow to finish here (see docs/performance.md). They stop at a cap, and their time is a lower limit.
  - {name: lingifa, label: lingifa-proved, confidence: frequentist, theta_norm: 6, max_samples: 3e4, trials: 4}
  - {name: m-lingape, label: m-lingape-proved, confidence: frequentist, theta_norm: 6, max_samples: 3e4, trials: 4}
  - {name: lazy-tts, max_samples: 3e5, trials: 4}
