"""Figures as data (`chart`), and the report's sentences and tables (`facts`)."""
