"""What the usual headings of a table say about it."""

import re

_AGENT = (
    "agent|name|names|who|person|people|player|student|user|username|reviewer|voter|worker|member"
    "|employee|participant|respondent|bidder|staff|volunteer|teacher|assistant|ta|nurse|doctor"
    "|roommate|flatmate|housemate|machine|team|email|e mail|nom|nombre|naam|nome|navn|namn"
)
_CHORE = "chore|task|job|item|paper|project|shift|slot|duty|duties|alternative|submission|course"
_VALUE = "cost|value|valuation|rating|rank|score|bid|disutility|utility|effort|preference|weight"
_ID = "id|no|nr|num|number|index|code|label|key"
_TIME = "timestamp|time stamp|date|(?:start|end|completion|submission|last modified) (?:time|date)"


def _words(heading: str) -> str:
    """`StudentID` as `student id`. Of `rows \\ columns`, the part that describes the rows."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", re.split(r"[\\/(]", heading[:200])[0])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _says(heading: str, pattern: str) -> bool:
    return re.fullmatch(pattern, _words(heading)) is not None


def names_agents(heading: str) -> bool:
    kind = "(?:your |full |first |last |what is your )*"
    return _says(heading, f"{kind}(?:{_AGENT})s?(?: ?(?:{_ID}|name|address))?")


def names_chores(heading: str) -> bool:
    return _says(heading, f"(?:{_CHORE})s?(?: ?(?:{_ID}|name|title))?")


def names_values(heading: str) -> bool:
    return _says(heading, f"(?:{_VALUE})s?")


def is_bookkeeping(heading: str) -> bool:
    """Whether this heads a column that forms and exports add, such as a time or a row number."""
    return heading == "#" or _says(heading, f"{_TIME}|id|index|unnamed 0|[a-z]+ id")


def is_remark(heading: str) -> bool:
    return _says(heading, "(?:any )?(?:other )?(?:comment|note|remark)s?")


def is_corner(heading: str) -> bool:
    """Whether this can only stand above names: it is no agent's and no chore's own name."""
    return (
        not heading
        or "\\" in heading
        or any(test(heading) for test in (names_agents, names_chores, names_values, is_bookkeeping))
        or _says(heading, f"{_ID}|[a-z]+ name|names? of [a-z ]+")
    )


def is_total(name: str) -> bool:
    totals = "(?:grand |sub ?|row |column )?totals?|sum|average|avg|mean|summe|gesamt|totaal|totale"
    return _says(name, f"(?:{totals})(?: costs?)?|total [a-z]+")


def is_place(heading: str) -> bool:
    """Whether this heads a place in a ranking, as `1st choice` does."""
    places = (
        r"\b(?:choice|rank|ranking|preference|pick|first|second|[0-9]+(?:st|nd|rd|th))s?[0-9]*\b"
    )
    return re.search(places, _words(heading)) is not None


def means_higher_is_better(caption: str) -> bool:
    return _mentions(caption, "ratings?|utility|utilities|satisfaction|higher is better")


def may_not_be_costs(caption: str) -> bool:
    return _mentions(caption, "(?:score|valuation|preference|point|bid|rank|ranking)s?")


def _mentions(caption: str, pattern: str) -> bool:
    words = _words(re.sub(r"[\\/(]", " ", caption))
    costly = re.search("cost|disutilit|difficult|effort|lower is better", words)
    return not costly and re.search(rf"\b(?:{pattern})(?![a-z])", words) is not None
