"""Projections that heed the ages of both spouses."""
