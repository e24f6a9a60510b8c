# LinFACT in plates of 96 and 384 against free-sized rounds: samples against rounds.
# The paper's second version proposes fixed batches, and never runs them.
# The settings are among its own; the other values are ours.
name: batch
trials: 10
settings:
  - {kind: adaptive, d: 8, epsilon: [0.2, 0.3], m: 4, instances: 10}
  - {kind: static, d: [8, 16], gap: 1, m: 4, instances: 10}
algorithms:
  - linfact-g
  - {name: linfact-g, label: linfact-g-active, dimension: active}  # d read as the rank of the active arms
  - {name: linfact-batch, label: linfact-batch-96, batch_size: 96}
  - {name: linfact-batch, label: linfact-batch-384, batch_size: 384}
  - {name: linfact-batch, label: linfact-batch-384-xy, batch_size: 384, design: xy}
  - linfact-pooled  # this project's own algorithm
