"""What the usual headings of a table say about it."""

import re
from functools import lru_cache

_AGENT = (
    "agent|name|names|who|person|people|player|student|user|username|reviewer|voter|worker|member"
    "|employee|participant|respondent|bidder|staff|volunteer|teacher|assistant|ta|nurse|doctor"
    "|roommate|flatmate|housemate|machine|team|email|e mail|nom|nombre|naam|nome|navn|namn"
)
_CHORE = "chore|task|job|item|paper|project|shift|slot|duty|duties|alternative|submission|course"
_VALUE = "cost|value|valuation|rating|rank|score|bid|disutility|utility|effort|preference|weight"
_ID = "id|no|nr|num|number|index|code|label|key"
_STAMP = (
    "timestamp|time stamp|zeitstempel|horodateur|marca temporal|submitted(?: at| on)?"
    "|(?:start|end|completion|submission|recorded|last modified) (?:time|date)"
)
_FORM_FIELDS = (
    r"status|response type|progress|duration|finished|ip ?address|external (?:data )?reference"
    r"|location \w+|distribution channel|(?:user )?language|recipient .*|q recaptcha score"
    r"|(?:total )?(?:score|points)|(?:quiz )?feedback(?: .*)?|points .*|grade posted time"
)
_COUNTED = (
    r"(?:number|no|num|of|load|assign\w*|shifts?|papers?|reviews?|chores?|tasks?|jobs?|slots?"
    r"|sections?|items?|hours|labs?|courses?|students?|tas?|people)\b.*"
)
_LIMIT = (
    r"(?:work|teaching |review |target )load|(?:\w+ )?(?:capacity|capacities|quota|limit)"
    f"|max(?:imum)? {_COUNTED}|.*how many .*"
)
_RULES = {
    "conflicts": r"conflicts?(?: of interest| type| with)?|(?:is|has) conflict|conflicted|coi",
    "weights": "weights?|entitlements?|fte",
    "copies": r"copies|(?:\w+ )?(?:needed|required)|seats|demand|min (?:tas?|staff|people|reviews)",
    "capacity": _LIMIT,
}
_SIZE = r"(?:\w+ )?(?:hours|hrs|minutes|duration|credits|ects|enroll?ments?)(?: (?:per|a) \w+)?"
_TRAIT = (
    r"(?:\w+ )?load|hours \w+|share|target|cap|seniority|experience|age|year|semester|salary"
    "|min(?:imum)?|percent(?:age)?|size|students|difficulty|priority|frequency|effort"
)
_compiled = lru_cache(re.compile)


@lru_cache(maxsize=1 << 15)
def words_of(heading: str) -> str:
    """`StudentID` as `student id`. Of `rows \\ columns`, the part that describes the rows."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", re.split(r"[\\/(]", heading[:200])[0])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def says(heading: str, pattern: str) -> bool:
    return _compiled(pattern).fullmatch(words_of(heading)) is not None


def names_agents(heading: str) -> bool:
    kind = "(?:your |full |first |last |what is your )*"
    return says(heading, f"{kind}(?:{_AGENT})s?(?: ?(?:{_ID}|name|address))?")


def names_chores(heading: str) -> bool:
    return says(heading, f"(?:{_CHORE})s?(?: ?(?:{_ID}|name|title))?")


def names_values(heading: str) -> bool:
    return says(heading, f"(?:{_VALUE})s?")


def names_answers(heading: str) -> bool:
    """Whether this may head the numbers of a long table, if nothing else does."""
    return says(heading, rf"(?:\w+ )?(?:{_VALUE})|pref|affinity|availab\w+|answer|response|vote")


def asks_for_name(heading: str) -> bool:
    about_chores = says(heading, rf".*\b(?:{_CHORE}|file)s?\b.*")
    return (
        says(heading, r".*\b(?:(?:sur|vor|nach)?name|(?:pré)?nom|nombre|naam|nome)[0-9]?\b.*")
        and not about_chores
    )


def asks_for_address(heading: str) -> bool:
    return says(heading, r".*\be ?mail\b.*")


PERSONAL = names_agents, asks_for_name, asks_for_address


def name_part(heading: str) -> str | None:
    """`first` or `last`, if this heads a part of a person's name."""
    parts = {"first": "first|given|vorname|prénom", "last": "last|family|surname|nachname"}
    found = (
        p for p, w in parts.items() if says(heading, f"(?:your |recipient )?(?:{w}) ?(?:name)?")
    )
    return next(found, None)


def names_times(heading: str) -> bool:
    """Whether this heads the days or the hours of a schedule."""
    times = "(?:week ?)?day|date|time|hour|week|period|time ?slot|slot|shift|start|end|from|to|when"
    return says(heading, f"(?:{times})s?|day time|date time|(?:start|end) time")


def names_stamps(heading: str) -> bool:
    """Whether this heads the times at which a form was answered."""
    return says(heading, _STAMP)


def is_bookkeeping(heading: str) -> bool:
    """Whether this heads a column that forms and exports add, such as a time or a row number."""
    return heading == "#" or says(heading, f"{_STAMP}|date|id|index|unnamed 0|[a-z]+ id")


def is_form_field(heading: str) -> bool:
    """The same for headings that could name a chore anywhere but in a form's export."""
    return says(heading, _FORM_FIELDS)


def is_remark(heading: str) -> bool:
    remarks = r"\b(?:comments?|notes?|remarks?|anything else|title|description|phone|affiliation)\b"
    return says(heading, f".*{remarks}.*")


def is_corner(heading: str) -> bool:
    """Whether this can only stand above names: it is no agent's and no chore's own name."""
    return (
        not heading
        or "\\" in heading
        or any(test(heading) for test in (names_agents, names_chores, names_values, is_bookkeeping))
        or says(heading, f"{_ID}|[a-z]+ name|names? of [a-z ]+")
    )


def is_total(name: str) -> bool:
    totals = "(?:grand |sub ?|row |column )?totals?|sum|average|avg|mean|summe|gesamt|totaal|totale"
    return says(name, f"(?:{totals})(?: costs?)?|total [a-z]+")


def is_size(name: str) -> bool:
    """Whether this heads a length or a size, as no agent's name does."""
    return says(name, _SIZE)


def is_lower_limit(name: str) -> bool:
    return says(name, f"min(?:imum)? {_COUNTED}")


def may_describe(name: str) -> bool:
    """Whether this may head a fact about each agent or chore, though it could also name one."""
    return says(name, f"{_SIZE}|{_TRAIT}") or is_lower_limit(name)


@lru_cache(maxsize=1 << 15)
def rule_named(heading: str, about: str | None = None) -> str | None:
    """The option for the rule that this heads. A limit `about` a chore is its number of copies."""
    rule = next((rule for rule, pattern in _RULES.items() if says(heading, pattern)), None)
    if about == "chore":
        return {"capacity": "copies", "weights": None}.get(rule or "", rule)
    return "capacity" if about == "agent" and rule == "copies" else rule


def means_higher_is_better(caption: str) -> bool:
    return mentions(caption, "ratings?|utility|utilities|satisfaction|higher is better")


def may_not_be_costs(caption: str) -> bool:
    return mentions(caption, "(?:score|valuation|preference|point|bid|rank|ranking)s?")


def asks_for_liking(caption: str) -> bool:
    liking = r"rate|like|love|enjoy|happy|keen|want|interest\w*|willing\w*|prefer\w*|availab\w+"
    return mentions(caption, f"{liking}|scores?|bids?|pref|affinity|points")


def asks_for_order(caption: str) -> bool:
    return re.search(r"\b(?:rank|order|prioriti[sz])", caption, re.IGNORECASE) is not None


def asks_what_is_barred(question: str) -> bool:
    cannot = r"can ?not|can ?t|can you not|unable|unavailab\w+|not (?:available|able|free)"
    return mentions(question, cannot)


def puts_worst_first(question: str) -> bool:
    worst = r"(?:worst|least(?: \w+)?) (?:first|to)|1 (?:is )?(?:the )?(?:worst|least)"
    return mentions(question, f"{worst}|(?:[2-9]|10) (?:is )?(?:the )?(?:best|most|favou?rite)")


def speaks_of_costs(caption: str) -> bool:
    costly = "cost|disutilit|difficult|effort|lower is better|unpleasant|dislike|burden|annoy"
    return re.search(costly, _all_words(caption)) is not None


def mentions(caption: str, pattern: str) -> bool:
    """Whether a caption has such a word, and none that speaks of costs."""
    found = re.search(rf"\b(?:{pattern})(?![a-z])", _all_words(caption))
    return found is not None and not speaks_of_costs(caption)


def _all_words(caption: str) -> str:
    return words_of(re.sub(r"[\\/(]", " ", caption))
