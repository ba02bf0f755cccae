"""`rankwave umbridge`."""

import sys
from typing import Annotated

import typer

from rankwave_backend.cli import options


def umbridge(
    file: options.SpecFile = None,
    preset: options.PresetName = None,
    accuracy: options.Accuracy = None,
    host: Annotated[str, typer.Option(help="Whoever can reach it may use it.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 4242,
) -> None:
    """Serve a spec's quantities to UM-Bridge clients, as the model `forward`."""
    from rankwave.local.model import model
    from rankwave.settings import is_loopback
    from rankwave_backend.startup.listening import listen
    from rankwave_backend.umbridge import NAME, serve

    spec = options.choose_spec(file, preset, accuracy)
    with listen(host, port) as listener:
        forward = model(spec, threads=1)
        # This compiles the kernels, so that no client waits for them.
        forward(forward.inputs_at([0.5] * len(forward.inputs)))
        address, port = listener.getsockname()[:2]
        if not is_loopback(address):
            print(f"Warning: UM-Bridge has no sign-in, and {host} is open.", file=sys.stderr)
        print(f"Inputs: {', '.join(forward.inputs)}\nOutputs: {', '.join(forward.outputs)}")
        place = f"[{address}]" if ":" in address else address
        print(f"Serving {NAME} at http://{place}:{port}. Press Ctrl-C to stop.", flush=True)
        serve(forward, listener)
