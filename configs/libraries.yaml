# A real measured series, which is not linear: the best answer for one to four plates, and the cost of a certificate.
# The 463 activities are from ChEMBL (data/README.md) and count as the true means. The noise is simulated.
# The experiment is not in the paper, and all values are ours.
name: libraries
trials: 40
max_samples: [96, 192, 288, 384]
settings:
  - kind: table
    label: sulfonamides
    path: data/sulfonamide-measurements.csv
    features: [heteroaryl, ortho, para, core3, meta, core6]
    value: activity
    epsilon: 0.5  # docs/libraries.md describes the library
    sigma: 0.15
algorithms:
  - {name: linfact-screen, budget: 384}  # this project's own, as are linfact-pooled and linfact-robust
  - {name: linfact-screen, label: linfact-screen-random, budget: 384, sampling: random}  # its control
  - linfact-pooled
  - {name: bayesgap, budget: linfact-screen}
  # A certificate takes more samples than the library has arms, so these two have a cap of their own.
  - {name: linfact-robust, tolerance: 0.25, max_samples: 1e7}
  - {name: st2, tolerance: 0.25, max_samples: 1e7}
