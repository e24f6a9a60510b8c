# F1 against a cap on samples: the comparison that separates methods which all reach F1 = 1 uncapped.
# The settings are the paper's nine; the experiment and all other values are ours.
name: budget
trials: 6
max_samples: [1e2, 3e2, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6]
settings:
  - {kind: adaptive, d: [8, 12], epsilon: [0.1, 0.2, 0.3], m: 4, instances: 10}
  - {kind: static, d: [8, 12, 16], gap: 1, m: 4, instances: 10}
algorithms:
  - linfact-g  # the budget as printed
  - {name: linfact-g, label: linfact-g-active, dimension: active}  # d read as the rank of the active arms
  - linfact-xy  # the budget as printed
  - {name: linfact-xy, label: linfact-xy-tight, pair_radius: tight}  # the budget that the paper's inequality 23 needs
  - linfact-pooled  # this project's own algorithm
  - {name: linfact-batch, batch_size: 1536}
  # batch_growth is ours: after t pulls a decision is repeated max(1, 0.002 t) times. 0 is the published algorithm.
  - {name: bayesgap, budget: linfact-g, batch_growth: 0.002}  # the budget is the paper's rule
  - {name: kgcb, budget: linfact-g, batch_growth: 0.002}
  # The paper's "empirical means", read as each arm's own average instead of the posterior's mean.
  - {name: bayesgap, label: bayesgap-empirical, answer: empirical, budget: linfact-g, batch_growth: 0.002}
  - {name: kgcb, label: kgcb-empirical, answer: empirical, budget: linfact-g, batch_growth: 0.002}
  - {name: lingifa, batch_growth: 0.002}
  - {name: m-lingape, batch_growth: 0.002}
  # The width that their authors prove, instead of their heuristic one. theta_norm bounds the length of theta.
  - {name: lingifa, label: lingifa-proved, confidence: frequentist, theta_norm: 4, batch_growth: 0.002}
  - {name: m-lingape, label: m-lingape-proved, confidence: frequentist, theta_norm: 4, batch_growth: 0.002}
  - {name: lazy-tts, batch_growth: 0.002}
