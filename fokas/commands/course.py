import click

import fokas
from fokas.commands.options import progress_bar


@click.command("course")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="It is made if missing.")
@click.option(
    "--format", default="html", metavar="NAME", help="html (the default), md, tex or ipynb."
)
@click.option("--exercises", is_flag=True, help="Leave some steps of each lesson to the student.")
def command(output: str, format: str, exercises: bool) -> None:
    """Write a short course: linked lessons, from the half-line to nonlocal conditions and layers.

    \b
    Examples:
      fokas course -o course
      fokas course -o handouts --format tex --exercises
    """
    with progress_bar("writing") as progress:
        index, *rest = fokas.course(output, format, exercises, progress=progress)
    click.echo(f"wrote {index}, and {len(rest)} more files", err=True)
