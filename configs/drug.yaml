# The paper's drug experiment, on another real series of 960 compounds.
# The paper's table (Katz, Osborne and Ionescu, 1977) is not printed in it; data/README.md describes ours.
# If you have that table, point contributions at it and replace good_arms with epsilon: 4.325.
name: drug
seed: 0
trials: 10  # the paper's. One more round quadruples a trial's samples, so the cheaper methods below get more.
delta: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]  # the paper's
settings:
  - kind: free-wilson
    contributions: data/sulfonamide.csv  # ours
    good_arms: 20  # the paper's; `linfact describe drug` gives the epsilon that follows
    sigma: 0.41  # ours: the residual of the fit
algorithms:
  - {name: linfact-g, trials: 300}  # the budget as printed
  - {name: linfact-g, label: linfact-g-active, dimension: active, trials: 300}  # d read as the rank of the active arms
  - {name: linfact-xy, trials: 40}  # the budget as printed
  - {name: linfact-xy, label: linfact-xy-tight, pair_radius: tight, trials: 20}  # what the paper's inequality 23 needs
  - linfact-pooled  # this project's own algorithm
  # batch_growth g is ours: after t pulls a decision is repeated max(1, g t) times. 0 is the published algorithm.
  # What it costs is in docs/performance.md, under Batching.
  - {name: lingifa, trials: 20, batch_growth: 0.002}
  - {name: m-lingape, trials: 20, batch_growth: 0.002}
  # The width that their authors prove, instead of their heuristic one. theta_norm bounds the length of theta.
  - {name: lingifa, label: lingifa-proved, confidence: frequentist, theta_norm: 6, batch_growth: 0.002}
  - {name: m-lingape, label: m-lingape-proved, confidence: frequentist, theta_norm: 6, batch_growth: 0.002}
  - {name: lazy-tts, trials: 4, batch_growth: 0.01}  # ours: the paper could not afford it, and it is our slowest too
