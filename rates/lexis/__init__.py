"""Occurrence/exposure rates on the Lexis plan of Mønnesland, Brunborg and Selmer (1982)."""
