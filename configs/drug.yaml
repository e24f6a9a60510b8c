# The paper's drug experiment, on another real series of 960 compounds.
# The paper's table (Katz, Osborne and Ionescu, 1977) is not printed in it; data/README.md describes ours.
# If you have that table, point contributions at it and replace good_arms with epsilon: 4.325.
name: drug
seed: 0
trials: 10  # the paper's
delta: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]  # the paper's
settings:
  - kind: free-wilson
    contributions: data/sulfonamide.csv  # ours
    good_arms: 20  # the paper's; here it makes epsilon 0.374
    sigma: 0.41  # ours: the residual of the fit
algorithms:
  - linfact-g
  - linfact-xy
  - {name: linfact-xy, label: linfact-xy-tight, pair_radius: tight}  # ours: the same guarantee on a quarter of the budget
  - linfact-pooled  # this project's own algorithm
  # batch_growth g is ours: after t pulls a decision is repeated max(1, g t) times. 0 is the published algorithm.
  # At 0.01, lingifa would take about 15% more samples here than at 0.
  - {name: lingifa, batch_growth: 0.002}
  - {name: m-lingape, batch_growth: 0.002}
  - {name: lazy-tts, batch_growth: 0.01}  # ours: the paper could not afford it
