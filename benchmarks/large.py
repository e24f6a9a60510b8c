"""One trial on many random unit arms, in a process of its own so that its memory can be read. Prints the seconds."""

import sys
import time

import numpy as np

from linfact_cli.experiment.loading.registry import Entry
from testbed.instances import linear, trials, unit_arms

name, arms, d = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
algorithm = Entry(name, name, {}, {}).load()()
trials(algorithm, linear(unit_arms(0, 200, 4), np.eye(4)[0], 0.2), 1)
instance = linear(unit_arms(0, arms, d), np.eye(d)[0], 0.2)
start = time.perf_counter()
ran = trials(algorithm, instance, 1, max_samples=10**15)
print(time.perf_counter() - start)
if not ran.correct.all() or ran.status != ["stopped"]:
    sys.exit("the trial did not end on the good set")
