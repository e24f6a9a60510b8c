# A small run with unbatched baselines, on which the report judges the paper's claim about running time.
# The nine settings are the paper's. Ours: one instance of each, at the expected m and threshold, and 20 trials.
# BayesGap and KGCB take seconds for a trial, and get 4.
name: runtime
trials: 20
settings:
  - {kind: adaptive, d: [8, 12], epsilon: [0.1, 0.2, 0.3], m: 4, m_variance: 0, threshold_sd: 0}
  - {kind: static, d: [8, 12, 16], gap: 1, m: 4, m_variance: 0}
algorithms:
  - linfact-g
  - linfact-xy
  - linfact-pooled  # this project's own algorithm
  - {name: bayesgap, budget: linfact-g, trials: 4, batch_growth: 0}
  - {name: kgcb, budget: linfact-g, trials: 4, batch_growth: 0}
  # No arms tie across the top-4 border here, so the top-m methods need no slack.
  - {name: lingifa, batch_growth: 0}
  - {name: m-lingape, batch_growth: 0}
  - {name: lingifa, label: lingifa-proved, confidence: frequentist, theta_norm: 4, batch_growth: 0}
  - {name: m-lingape, label: m-lingape-proved, confidence: frequentist, theta_norm: 4, batch_growth: 0}
  - {name: lazy-tts, batch_growth: 0}
