"""Figures and the report. They read result files only."""
