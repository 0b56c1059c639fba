import click

import fokas


@click.command("examples")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the shipped problems, or print one. A name can stand in place of a file.

    \b
    Examples:
      fokas examples
      fokas examples photocell > mine.toml
    """
    from fokas.io.reading import read_text
    from fokas.problems.files import locate

    if name is not None:
        click.echo(read_text(locate(name)), nl=False)
        return
    titles = fokas.examples()
    for example, title in titles.items():
        click.echo(f"{example:{max(map(len, titles))}}  {title}")
