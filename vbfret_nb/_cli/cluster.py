"""The connection to a Dask scheduler."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._display import count
from .._errors import InputError
from .._version import __version__
from .console import Console


@contextmanager
def connected(address: str | None, console: Console) -> Iterator[Any]:
    """A client, or None without an address. The cluster is left running."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("--scheduler is empty. Give an address, as in tcp://host:8786.")
    console.say(f"Connecting to {address}...")
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Could not reach a Dask scheduler at {address} ({error}). Check the address, and "
            "that the scheduler is running."
        ) from None
    with client:
        _check_workers(client, console)
        yield client


def _check_workers(client: Any, console: Console) -> None:
    # A nested function travels whole, so a worker that lacks this package can still answer.
    def installed() -> str:
        try:
            import vbfret_nb
        except ImportError:
            return "none"
        return vbfret_nb.__version__

    versions = client.run(installed)
    for worker, version in versions.items():
        if version != __version__:
            raise InputError(
                f"The worker at {worker} needs vbfret-nb {__version__}, and has {version}. "
                "Install the same version on every worker."
            )
    waiting = "" if versions else "; the fit starts when one joins"
    console.say(f"The cluster has {count(len(versions), 'worker')}{waiting}.")
