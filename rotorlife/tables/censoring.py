"""The words with which people and statistics packages say whether a part has failed."""

import re

_FAILED = re.compile(
    r"f|fail(ed|ure)?|crack(ed)?|broken?|fractured?|ruptured?|dead|died|death|event|exact|"
    r"observed|uncensored|not censored|complete|bruch"
)
_UNFAILED_WORDS = (
    r"(right ?)?censor(ed|ing)?|suspen(d|ded|sions?)|un ?(failed|broken|cracked)|run ?outs?|"
    r"surviv(ed|ors?|al)|(still )?running|(still )?in service|alive|intact|durchl(ä|ae)ufer|dnf|"
    r"(no|not|non|did not|didn't|without) ?(fail(ed|ure)?|crack(s|ed)?|break|broken|fractured?)"
)
_UNFAILED = re.compile(rf"[sc]|rc|r/?o|ok|right|no event|{_UNFAILED_WORDS}")
_MENTIONS_UNFAILED = re.compile(rf"\b(?!(still )?(in service|running)\b)({_UNFAILED_WORDS})\b")
_OTHER_CENSORING = re.compile(r"(left|interval)( ?censored)?|[li]c")
FLAGS = {"1": True, "1.0": True, "true": True, "yes": True, "y": True, "t": True}
FLAGS |= {"0": False, "0.0": False, "false": False, "no": False, "n": False}


def _plain(cell: str) -> str:
    return " ".join(re.split(r"[\s_]+|(?<=\w)-", cell.lower())).strip(" .!")


def is_state(cell: str) -> bool:
    return any(words.fullmatch(_plain(cell)) for words in (_FAILED, _UNFAILED, _OTHER_CENSORING))


def has_failed(cell: str, yes_means_failed: bool, f_is_false: bool) -> bool:
    word = "false" if f_is_false and cell.lower() == "f" else _plain(cell)
    if word in FLAGS:
        return FLAGS[word] == yes_means_failed
    if word == "f" and not yes_means_failed:
        raise ValueError("'F' may mean false or failed here: name the column `status` for failed")
    if _OTHER_CENSORING.fullmatch(word):
        raise ValueError(f"{cell!r}: only failures and unfailed (right-censored) parts are fitted")
    if not is_state(cell):
        hint = " (R's 1 and 2 are suspended and failed)" * (word == "2")
        raise ValueError(
            f"{cell[:40]!r} does not say if the part failed: write failed or suspended{hint}"
        )
    return bool(_FAILED.fullmatch(word))


def refuse_if_unfailed(cell: str, column: str, has_state: bool) -> None:
    """For any other cell in the row of a part that would count as a failure."""
    word = _plain(cell)
    said = re.fullmatch(_UNFAILED_WORDS, word) and word != "in service"
    if said or (not has_state and _MENTIONS_UNFAILED.search(word)):
        raise ValueError(
            f"{cell[:40]!r} under '{column}' says that the part has not failed, and it would "
            "count as a failure: say failed or suspended in a column named `status`"
        )


def refuse_unfailed_section(comment: str) -> None:
    if _MENTIONS_UNFAILED.search(_plain(comment)):
        raise ValueError(
            f"the comment {comment.strip()[:40]!r} speaks of unfailed parts, and every row would "
            "count as a failure: say failed or suspended in a column named `status`"
        )
