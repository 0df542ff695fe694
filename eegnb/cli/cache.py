"""``eegnb cache``."""

import click


@click.command("cache", short_help="Show or clear the cache.")
@click.argument("action", type=click.Choice(["show", "clear"]), default="show")
def command(action: str) -> None:
    """Show what the cache holds, or clear it.

    Your decisions about segments are stored elsewhere, so clearing the cache keeps them.
    EEGNB_CACHE_DIR moves the cache, and EEGNB_CACHE_LIMIT_MB sets its size limit.
    """
    from eegnb._files import cache_dir
    from eegnb.pipeline import cache

    if action == "clear":
        cache.clear()
    usage = cache.usage()
    click.echo(cache_dir())
    for label, (count, size) in usage.items():
        click.echo(f"  {label:<18}{count:>8} {size / 1e6:>9.1f} MB")
    total = sum(size for _, size in usage.values())
    click.echo(f"{total / 1e6:.1f} MB used; the limit is {cache.limit_bytes() / 1e6:g} MB.")
