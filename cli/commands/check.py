from ..options import ScenarioPath, Settings, overrides


def check(scenario: ScenarioPath, settings: Settings = None) -> None:
    """Say how a scenario was understood, and run nothing.

    \b
    Example:
      nuptia check scenario.toml
    """
    from ... import projections

    print(projections.check(scenario, overrides=overrides(settings)))
