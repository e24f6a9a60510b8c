# What a deviation from linearity does: linfact-g turns confidently wrong, and linfact-mis does not.
# The paper proves LinFACT-MIS and never runs it, so all values are ours.
name: misspecified
trials: 10
max_samples: 1e8
settings:
  # 32 arms of rank 6: five two-level factors. With no deviation, 8 arms are good and alpha = beta = 0.3. The
  # theorems then need L below 0.061 (ols) or 0.034 (projection).
  - kind: explicit
    label: factorial
    arms: [
      [1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 1], [1, 0, 0, 0, 1, 0], [1, 0, 0, 0, 1, 1], [1, 0, 0, 1, 0, 0],
      [1, 0, 0, 1, 0, 1], [1, 0, 0, 1, 1, 0], [1, 0, 0, 1, 1, 1], [1, 0, 1, 0, 0, 0], [1, 0, 1, 0, 0, 1],
      [1, 0, 1, 0, 1, 0], [1, 0, 1, 0, 1, 1], [1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1], [1, 0, 1, 1, 1, 0],
      [1, 0, 1, 1, 1, 1], [1, 1, 0, 0, 0, 0], [1, 1, 0, 0, 0, 1], [1, 1, 0, 0, 1, 0], [1, 1, 0, 0, 1, 1],
      [1, 1, 0, 1, 0, 0], [1, 1, 0, 1, 0, 1], [1, 1, 0, 1, 1, 0], [1, 1, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0],
      [1, 1, 1, 0, 0, 1], [1, 1, 1, 0, 1, 0], [1, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0], [1, 1, 1, 1, 0, 1],
      [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 1]
    ]
    theta: [0, 1.0, 0.9, 0.1, 0.1, 0.1]
    epsilon: 0.6
    misspecification: [0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4]
    instances: 20
algorithms:
  - linfact-g
  - linfact-pooled  # this project's own algorithm; it too assumes linearity
  - linfact-mis
  - {name: linfact-mis, label: linfact-mis-active, dimension: active}  # d read as the rank of the active arms
  - {name: linfact-mis, label: linfact-mis-ols, estimator: ols}
  - {name: linfact-mis, label: linfact-mis-uninflated, inflate: false}
  # These three stop whatever L is. linfact-robust is this project's own; bound: setting gives it the true L.
  - {name: linfact-robust, tolerance: 0.05}
  - {name: linfact-robust, label: linfact-robust-bound, tolerance: 0.05, bound: setting}
  - {name: st2, tolerance: 0.05, batch_growth: 0.002}
