"""What run.json says of a job."""

from typing import Any

from ...states.space import Balance, StateSpace, Status, Transition
from ...tables.errors import InputError, suggest


class JobDescription:
    """A job's scenarios, years and state spaces. `manifest` is the content of run.json."""

    manifest: dict[str, Any]

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """Each scenario's keys as resolved, by name."""
        scenarios: dict[str, dict[str, Any]] = self.manifest["scenarios"]
        return scenarios

    @property
    def reference(self) -> str:
        """The scenario that the others are compared with: `base`, or a sweep's point for it."""
        return str(self.manifest["reference"])

    @property
    def warnings(self) -> list[str]:
        return list(self.manifest["warnings"])

    def years(self, scenario: str | None = None) -> list[int]:
        """The years that are kept, from the base year on."""
        keys = self.scenarios[self._known(scenario)]
        first, last = keys["base_year"], keys["base_year"] + keys["years"]
        return [*range(first, last, keys["output"]["every"]), last]

    def space(self, scenario: str | None = None) -> StateSpace:
        name = self._known(scenario)
        stored = next(s for s in self.manifest["state_spaces"] if name in s["scenarios"])
        return StateSpace(
            statuses=tuple(Status(**keys) for keys in stored["statuses"]),
            transitions=tuple(Transition(**keys) for keys in stored["transitions"]),
            balances=tuple(
                Balance(
                    name=b["name"], transitions=tuple(b["transitions"]), against=tuple(b["against"])
                )
                for b in stored["balances"]
            ),
            born=stored["born"],
        )

    def _known(self, scenario: str | None) -> str:
        if scenario is not None and scenario not in self.scenarios:
            raise InputError(
                f"No scenario is named '{scenario}'. {suggest(scenario, self.scenarios)}"
            )
        return self.reference if scenario is None else scenario
