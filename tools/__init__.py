"""What builds and checks the project. None of it is installed with the package."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def notebooks(*places: Path) -> list[Path]:
    """The notebooks at or under `places` (by default, all of the book), in order of name."""
    found: set[Path] = set()
    for place in places or [ROOT / "nbs"]:
        inside = [place] if place.is_file() else list(place.rglob("*.ipynb"))
        if not inside:
            raise SystemExit(f"there is no notebook at {place}")
        found |= {path.resolve() for path in inside if path.parent.name != ".ipynb_checkpoints"}
    return sorted(found)
