"""What the installation takes from its surroundings."""

import os
import secrets
from pathlib import Path


def data_dir() -> Path:
    return Path(os.environ.get("SLDC_DATA_DIR") or Path.home() / ".local" / "share" / "sldc").expanduser().resolve()


def embedded_database() -> Path:
    return data_dir() / "sldc.sqlite3"


def listed(name: str, default: str = "") -> list[str]:
    return [item.strip() for item in os.environ.get(name, default).split(",") if item.strip()]


def secret_key() -> str:
    """`SLDC_SECRET_KEY`, or a key made on first use and kept in the data folder."""
    if given := os.environ.get("SLDC_SECRET_KEY"):
        return given
    path = data_dir() / "secret-key"
    if not path.exists():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = path.with_name(f".secret-key-{os.getpid()}")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(50))
        try:
            # A link fails if another process got there first, where a rename would replace its key.
            os.link(draft, path)
        except FileExistsError:
            pass
        finally:
            draft.unlink()
    return path.read_text().strip()
