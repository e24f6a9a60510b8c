name: old
trials: 2
max_samples: [300, 1e6]
settings: [{kind: static, d: 3}]
algorithms: [linfact-g, {name: linfact-pooled, tolerance: 0.1}]
