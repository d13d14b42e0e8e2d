"""The outside files that a scenario names."""

from pathlib import Path

from thzchannel.formats.hitran import companions
from thzchannel.scenario import Scenario


def files_read_by(scenario: Scenario) -> list[Path]:
    """Return the files that a channel of this scenario reads."""
    atmosphere = scenario.atmosphere
    files = [Path(name) for name in scenario.named_files if name not in atmosphere.files]
    for name in atmosphere.files:
        if atmosphere.model == "table":
            files.append(Path(name))
        elif atmosphere.model == "hitran":
            files += companions(name)
    return files
