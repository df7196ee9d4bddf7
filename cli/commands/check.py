from ..options import ScenarioPath, Settings, Variant, overrides


def check(scenario: ScenarioPath, variant: Variant = None, settings: Settings = None) -> None:
    """Say how a scenario was understood, and run nothing.

    \b
    Example:
      nuptia check scenario.toml
    """
    from ... import projections

    print(projections.check(scenario, variant=variant, overrides=overrides(settings)))
