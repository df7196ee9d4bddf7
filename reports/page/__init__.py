"""The report: one HTML file, made by `writing` from the template, style and scripts here."""
