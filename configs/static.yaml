# The paper's three static settings.
name: static
seed: 0
trials: 100  # the paper's
delta: 0.05  # ours: the paper states none
settings:
  - kind: static
    d: [8, 12, 16]  # the paper's
    gap: 1  # the paper's; epsilon is half of it
    m: 4  # the paper's
    m_variance: 3  # the paper's
    sigma: 1  # ours, from the paper's assumption of 1-sub-Gaussian noise
    instances: 10  # the paper's
algorithms:
  - linfact-g  # the budget as printed
  - {name: linfact-g, label: linfact-g-active, dimension: active}  # d read as the rank of the active arms
  - linfact-xy  # the budget as printed
  - {name: linfact-xy, label: linfact-xy-tight, pair_radius: tight}  # the budget that the paper's inequality 23 needs
  - linfact-pooled  # this project's own algorithm
  # batch_growth is ours: after t pulls a decision is repeated max(1, 0.002 t) times. 0 is the published algorithm.
  - {name: bayesgap, budget: linfact-g, batch_growth: 0.002}  # the budget is the paper's rule
  - {name: kgcb, budget: linfact-g, batch_growth: 0.002}
  # The paper's "empirical means", read as each arm's own average instead of the posterior's mean.
  - {name: bayesgap, label: bayesgap-empirical, answer: empirical, budget: linfact-g, batch_growth: 0.002}
  - {name: kgcb, label: kgcb-empirical, answer: empirical, budget: linfact-g, batch_growth: 0.002}
  # slack is ours, and equals epsilon: arms tie here, so with 0 the top-m methods would never stop.
  - {name: lingifa, slack: 0.5, batch_growth: 0.002}
  - {name: m-lingape, slack: 0.5, batch_growth: 0.002}
  # The width that their authors prove, instead of their heuristic one. theta_norm bounds the length of theta.
  - {name: lingifa, label: lingifa-proved, confidence: frequentist, theta_norm: 4, slack: 0.5, batch_growth: 0.002}
  - {name: m-lingape, label: m-lingape-proved, confidence: frequentist, theta_norm: 4, slack: 0.5, batch_growth: 0.002}
  # The paper names no slack. Without one most trials end at a cap, which we set at over ten times LinFACT's samples.
  - {name: lingifa, label: lingifa-no-slack, max_samples: 5e5, trials: 20, batch_growth: 0.002}
  - {name: m-lingape, label: m-lingape-no-slack, max_samples: 5e5, trials: 20, batch_growth: 0.002}
  - {name: lazy-tts, batch_growth: 0.002}
  # Not in the paper: the published method for this same task. Its batches grow with the pulls of the arms in a step.
  - {name: st2, batch_growth: 0.002}
