"""What run.json says of a job."""

import hashlib
import json
import os
import zlib
from pathlib import Path
from typing import Any

from ...states.space import Balance, StateSpace, Status, Transition
from ...tables.errors import InputError, suggest
from .schema import ALWAYS_STORED, VALUE


class JobDescription:
    """A job's scenarios, years and state spaces. `manifest` is what run.json says of it."""

    def __init__(self, manifest: dict[str, Any]) -> None:
        self.manifest = manifest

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

    def is_complete(self) -> bool:
        """Whether it has all that a reader will look for. Much that is lacking raises instead."""
        manifest, spaces = self.manifest, self.manifest["state_spaces"]
        sizes = [
            size
            for keys in self.scenarios.values()
            for size in (
                *(keys["base_year"] + 1, keys["years"], keys["grid"]["max_age"] + 1),
                *(keys["output"]["every"], keys["output"]["age_groups"]),
            )
        ]
        return (
            all(type(size) is int and size > 0 for size in (manifest["runs"], *sizes))
            and isinstance(manifest["version"], str)
            and all(isinstance(text, str) for text in manifest["regions"] + manifest["warnings"])
            and self.reference in self.scenarios
            and {name for space in spaces for name in space["scenarios"]} == self.scenarios.keys()
            and all(self.space(space["scenarios"][0]) for space in spaces)
            and all({"role", "file", "sha256"} <= table.keys() for table in manifest["inputs"])
            and {*ALWAYS_STORED} <= manifest["tables"].keys() <= VALUE.keys()
            and all(type(table["rows"]) is int for table in manifest["tables"].values())
        )

    def _known(self, scenario: str | None) -> str:
        if scenario is not None and scenario not in self.scenarios:
            raise InputError(
                f"No scenario is named '{scenario}'. {suggest(scenario, self.scenarios)}"
            )
        return self.reference if scenario is None else scenario


def stored_space(space: StateSpace, scenarios: list[str]) -> dict[str, Any]:
    """What `JobDescription.space` reads back."""
    lists = {
        "statuses": space.statuses,
        "transitions": space.transitions,
        "balances": space.balances,
    }
    stored = {key: [dict(vars(item)) for item in items] for key, items in lists.items()}
    return stored | {"born": space.born, "scenarios": scenarios}


def manifest_checksum(content: dict[str, Any]) -> str:
    """Of all but the checksum itself, however the JSON is laid out."""
    rest = {key: value for key, value in content.items() if key != "crc32"}
    return f"{zlib.crc32(json.dumps(rest, sort_keys=True).encode()):08x}"


def location_digest(file: Path) -> str:
    """Tells a file by where it lies, without giving away the names of a user's folders."""
    return hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(file)))).hexdigest()[:16]
