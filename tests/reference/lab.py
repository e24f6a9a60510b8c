"""A simulated lab that works through the command line, as an experimenter does."""

import csv
import io
import json

import numpy as np

from tests.helpers import succeed, write


class Lab:
    def __init__(self, means, sigma, *, seed=0, failures=0.0, folder="c"):
        self.means, self.sigma, self.failures, self.folder = means, sigma, failures, folder
        self.rng = np.random.default_rng(seed)

    def command(self, name, *arguments):
        return succeed("campaign", name, self.folder, *arguments)

    def status(self):
        return json.loads(self.command("status", "--json").out)

    def sheet(self, *options):
        return list(csv.DictReader(io.StringIO(self.command("next", *options).out.removeprefix("\ufeff"))))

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
    return write(name, text.getvalue())
