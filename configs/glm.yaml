# LinFACT-GLM on Bernoulli and Poisson rewards, at a safe c_min and a cautious one.
# The paper proves the algorithm and never runs it, so all values are ours. Epsilon is on the scale of a.theta.
name: glm
trials: 50
delta: [0.01, 0.05, 0.1, 0.3]
settings:
  - {kind: adaptive, d: 8, epsilon: 0.3, m: 4, instances: 5, reward: bernoulli}
  - {kind: static, d: 8, gap: 1, m: 4, instances: 5, reward: bernoulli}
  - {kind: adaptive, d: 8, epsilon: 0.3, m: 4, instances: 5, reward: poisson}  # Poisson carries no guarantee
  - {kind: static, d: 8, gap: 1, m: 4, instances: 5, reward: poisson}
algorithms:
  - {name: linfact-glm, c_min: 0.14}  # just under the logistic curve's slope at the best arm
  - {name: linfact-glm, label: linfact-glm-active, c_min: 0.14, dimension: active}  # d read as the active rank
  - {name: linfact-glm, label: linfact-glm-cautious, c_min: 0.05}
