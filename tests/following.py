"""Reading a file as a user would: with whatever its first message advises."""

import re
import tomllib

from chorelab.core import InputError
from chorelab.files.options import checked_options, options_from_flags
from chorelab.files.reading import read_instance_bytes

_ADVICE = re.compile(r"; give (--.*?) \(in a scenario: (.*?)\)(?:, with a number|\.(?: |$))")


def advice_in(message, numbers=None):
    """The options that a message gives, the same in both spellings, with `numbers` for its Ns."""
    flags, keys = _ADVICE.search(message).groups()
    for word, number in (numbers or {}).items():
        flags = flags.replace(f"{word}=N", f"{word}={number}").replace(
            f"{word} N", f"{word} {number}"
        )
        keys = re.sub(rf'({re.escape(word)}"? = )N', rf"\g<1>{number}", keys)
    options = tomllib.loads(f"costs = {{{keys}}}")["costs"]
    assert checked_options(options_from_flags(flags)) == checked_options(options)
    return options


def followed(data, name="t.csv", numbers=None, **options):
    data = data.encode() if isinstance(data, str) else data
    try:
        return read_instance_bytes(data, name, **options)
    except InputError as error:
        assert "remains" not in str(error)
        return read_instance_bytes(data, name, **options | advice_in(str(error), numbers))
