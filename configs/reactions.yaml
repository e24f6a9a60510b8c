# The libraries experiment on three fully measured reaction tables. They do not ship: add --download once.
# The files are from the EDBO repository (MIT licence). Their yields count as the true means; the noise is simulated.
# The experiment is not in the paper, and all values are ours. docs/libraries.md describes the tables.
name: reactions
trials: 20
max_samples: [96, 192, 288, 384]
settings:
  # Shields et al., Nature, 2021.
  - kind: table
    label: direct_arylation
    path: data/direct_arylation.csv
    url: https://raw.githubusercontent.com/b-shields/edbo/9b41eac3f6d9e520547702fd5b0c7ef6441625a4/experiments/data/direct_arylation/experiment_index.csv
    sha256: 2e07b31fdc537098feb11cbf53dacdbaeffcb946b565144d77edaeb8d97bddfd
    features: [Base_SMILES, Ligand_SMILES, Solvent_SMILES, Concentration, Temp_C]
    categorical: [Concentration, Temp_C]
    value: yield
    epsilon: 10
    sigma: 3
  # Ahneman et al., Science, 2018.
  - kind: table
    label: aryl_amination
    path: data/aryl_amination.csv
    url: https://raw.githubusercontent.com/b-shields/edbo/9b41eac3f6d9e520547702fd5b0c7ef6441625a4/experiments/data/aryl_amination/experiment_index.csv
    sha256: 88e47ff4ebcd1dac2316eef39813e56933823e05b70a30101d0a2d4edd89c485
    features: [Aryl_halide_SMILES, Additive_SMILES, Base_SMILES, Ligand_SMILES]
    value: yield
    epsilon: 10
    sigma: 3
  # Perera et al., Science, 2018.
  - kind: table
    label: suzuki
    path: data/suzuki.csv
    url: https://raw.githubusercontent.com/b-shields/edbo/9b41eac3f6d9e520547702fd5b0c7ef6441625a4/experiments/data/suzuki/experiment_index.csv
    sha256: cc1abd59e4f5f8f87721155bbdde7c6dcf95ff14d66484ca9e71c17c001c9768
    features: [Electrophile_SMILES, Nucleophile_SMILES, Ligand_SMILES, Base_SMILES, Solvent_SMILES]
    value: yield
    epsilon: 5.005  # at 5 an arm lies exactly on the threshold
    sigma: 3
algorithms:
  - {name: linfact-screen, budget: 384}  # this project's own, as are linfact-pooled and linfact-robust
  - {name: linfact-screen, label: linfact-screen-random, budget: 384, sampling: random}  # its control
  - linfact-pooled
  - {name: bayesgap, budget: linfact-screen}
  # A certificate takes more samples than the library has arms, so these two have a cap of their own.
  - {name: linfact-robust, tolerance: 5, max_samples: 1e7}
  - {name: st2, tolerance: 5, max_samples: 1e7}
