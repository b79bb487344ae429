"""The rows of a summary that are worth showing."""

from typing import Any

from ..scenarios import Results


def distinct_rows(results: Results, of_play: bool) -> tuple[Any, list[str]]:
    """The summary and its swept keys. Truthful play is the same under every setting of `play`."""
    swept = [key for key in results.manifest["sweep"] if of_play or not key.startswith("play.")]
    keys = ["n_agents", "n_chores", *swept, "mechanism"]
    return results.summary.drop_duplicates(keys).reset_index(drop=True), swept
