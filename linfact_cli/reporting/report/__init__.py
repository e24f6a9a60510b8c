"""REPORT.md: verdicts on the paper's claims, then the findings, each with its figure."""
