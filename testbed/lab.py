"""A simulated lab that works through the command line, as an experimenter does."""

import csv
import io
import json
from pathlib import Path

import numpy as np

from testbed.command import succeed


class Lab:
    def __init__(self, means, sigma, *, seed=0, failures=0.0, folder="c"):
        self.means, self.sigma, self.failures, self.folder = means, sigma, failures, folder
        self.rng = np.random.default_rng(seed)

    def command(self, name, *arguments):
        return succeed("campaign", name, self.folder, *arguments)

    def status(self):
        return json.loads(self.command("status", "--json").out)

    def sheet(self, *options):
        return list(csv.DictReader(io.StringIO(self.command("next", *options).out)))

    def measure(self, rows):
        """A failed well stays empty."""
        values = self.rng.normal([self.means[row["arm"].lstrip("'")] for row in rows], self.sigma).tolist()
        failed = self.rng.random(len(rows)) < self.failures
        return [row | {"value": "" if lost else value} for row, value, lost in zip(rows, values, failed, strict=True)]

    def record(self, rows, *options):
        return self.command("record", save(rows, f"{self.folder}-sheet.csv"), *options)

    def run(self, *options, sheets=200):
        """Measure until the campaign is done, or for so many `sheets`, and return them as filled in."""
        filled = []
        while len(filled) < sheets and (rows := self.sheet(*options)):
            filled.append(self.measure(rows))
            self.record(filled[-1])
        return filled


def save(rows, name="sheet.csv"):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    Path(name).write_text(text.getvalue(), encoding="utf-8")
    return Path(name)


def start(table, means, *options, sigma=1.0, seed=0, failures=0.0, folder="c"):
    """A new campaign on the CSV text `table`, and its lab."""
    lab = Lab(means, sigma, seed=seed, failures=failures, folder=folder)
    Path("arms.csv").write_text(table, encoding="utf-8")
    lab.command("new", "--arms", "arms.csv", "--seed", seed, *options)
    return lab


def grid(ligands, bases, bonus=None):
    """A table and its means, which are 10·ligand + 3·base but for the `bonus` of some arms."""
    arms = [(ligand, base) for ligand in range(ligands) for base in range(bases)]
    table = "id,ligand,base\n" + "".join(f"L{ligand}B{base},L{ligand},B{base}\n" for ligand, base in arms)
    means = {f"L{ligand}B{base}": 10.0 * ligand + 3 * base for ligand, base in arms}
    return table, means | {arm: means[arm] + extra for arm, extra in (bonus or {}).items()}


def good_arms(means, epsilon):
    return [arm for arm, mean in means.items() if mean >= max(means.values()) - epsilon]
