"""`ncneural serve`"""

from importlib.util import find_spec
from typing import Annotated

import typer

from ncneural.cli.messages import show_messages
from ncneural.cli.options import Device
from ncneural.errors import MissingPackageError


def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback opens the server to other machines.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 8001,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A model to serve; may be repeated, and the first is the default. "
            "[default: the bundled ones that need no download]",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which clients reach it. May be repeated."),
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="A site whose pages may call it, or * for all. May be repeated."),
    ] = None,
    device: Device = "auto",
    threads: Annotated[int | None, typer.Option(metavar="N", min=1, help="[default: every core]")] = None,
) -> None:
    """Serve a page for correcting trees, UDPipe's web interface, and one of our own."""
    for package in ("starlette", "uvicorn", "python_multipart"):
        if find_spec(package) is None:
            raise MissingPackageError(
                f"The server needs {package}, which is not installed. Install the `serve` extra of ncneural: "
                "`pip install '.[serve]'` in its clone."
            )

    from ncneural.runtime.loading import EngineOptions
    from ncneural.server import app

    show_messages()
    app.serve(
        host=host,
        port=port,
        models=model or [],
        engine=EngineOptions(device=device, threads=threads),
        hosts=allow_host or [],
        origins=allow_origin or [],
    )
