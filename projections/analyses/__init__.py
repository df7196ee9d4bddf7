"""Other questions to a scenario or its result: life tables, simulated lives, back-tests."""
