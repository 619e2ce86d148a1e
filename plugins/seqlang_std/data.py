"""`python -m seqlang_std.data`: design the tables of the self-refocusing shapes again."""

from pathlib import Path

import click

from seqlang.files.atomic import write_atomically
from seqlang_std.shapes.designed import SHAPES
from seqlang_std.shapes.designed.families import FOLDER
from seqlang_std.shapes.designed.tabulate import table_text, tabulated

_BY_NAME = {shape.name: shape() for shape in SHAPES}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(_BY_NAME)))
@click.option(
    "--folder",
    type=click.Path(exists=True, file_okay=False, writable=True, path_type=Path),
    default=FOLDER,
    help="Where to write, in place of the installed tables.",
)
def main(names: tuple[str, ...], folder: Path) -> None:
    """Design the tables of these shapes, or of all."""
    for name in names or _BY_NAME:
        table, path = tabulated(_BY_NAME[name]), folder / f"{name}.json"
        write_atomically(path, table_text(_BY_NAME[name], table).encode())
        click.echo(f"{path}: branches up to {', '.join(f'{b.until:g}' for b in table)} degrees")


if __name__ == "__main__":
    main()
