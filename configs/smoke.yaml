# A few seconds of every setting and linear algorithm, to check an install.
# All values are ours, chosen to be quick.
name: smoke
trials: 3
settings:
  - {kind: adaptive, d: 6, epsilon: 0.5, instances: 2}
  - {kind: static, d: 6}
  - {kind: explicit, arms: [[1, 0], [0, 1], [0.9, 0.3]], theta: [1, 0.2], epsilon: 0.3}
  - {kind: table, path: data/example.csv, features: [ligand, base, temperature], value: yield, epsilon: 5, sigma: 3}
algorithms:
  - linfact-g
  - linfact-xy
  - {name: linfact-xy, label: linfact-xy-tight, pair_radius: tight}  # the budget that the paper's inequality 23 needs
  - linfact-pooled  # this project's own algorithm
  - linfact-mis
  - {name: linfact-batch, batch_size: 384}
  # batch_growth is ours: after t pulls a decision is repeated max(1, 0.02 t) times. 0 is the published algorithm.
  - {name: bayesgap, budget: linfact-g, batch_growth: 0.02}  # the budget is the paper's rule
  - {name: kgcb, budget: linfact-g, batch_growth: 0.02}
  # Some arms tie, so with no slack the top-m methods would never stop.
  - {name: lingifa, slack: 0.2, batch_growth: 0.02}
  - {name: m-lingape, slack: 0.2, batch_growth: 0.02}
  - {name: lazy-tts, batch_growth: 0.02}
