"""What a column's heading says about it, from the kinds of word that it is made of."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

from lifetest.data.lexicon import PLAIN_WORDS, kind_of, pieces, words_in

_UNITS = {
    spelling: names.split()[0]
    for names in (
        "seconds second secs sec s",
        "minutes minute mins min",
        "hours hour hrs hr h stunden heures horas",
        "days day d tage jours días dias",
        "weeks week wks wk",
        "months month mos mo mths mth mons mon",
        "years year yrs yr",
        "cycles cycle cyc cycs zyklen lastwechsel ciclos",
        "miles mileage mile mi",
        "km kms kilometres kilometers kilometre kilometer",
        "revolutions revolution revs rev",
    )
    for spelling in names.split()
}
_SCALES = {"k": "thousand", "kilo": "thousand", "m": "million", "mega": "million"}
_CLOCK = {"time", "follow", "unit", "one unit", "age", "t", "survival"}
_ENDS = {"lower", "upper", "left", "right", "start", "end", "entry", "truncation"}
_OUTCOME = {"fail", "failures", "mishap", "survive", "withdraw", "censor"}
_BESIDE_TIME = {
    "failure",
    "fail",
    "event",
    "observed",
    "total",
    "suspension",
    "censoring",
    "number",
}
_AMOUNT = {"count", "number", "item", "weight"}


class Strength(IntEnum):
    """How firmly a heading claims a role."""

    NONE = 0
    FAINT = 1  # As often something else: "age", "n", "state".
    LIKELY = 2  # The right word among unknown ones: "wtime", "pump status".
    CLEAR = 3  # Every word is known: "kilocycles", "futime".
    SURE = 4  # The usual words, spelled out: "time to failure".


@dataclass(frozen=True)
class Heading:
    """A heading as words. `remark` holds those in brackets, such as a unit or a legend."""

    text: str
    words: tuple[str, ...]
    remark: tuple[str, ...]
    plain: bool

    @cached_property
    def kinds(self) -> frozenset[str]:
        """The kinds of its words, with ``"unknown"`` for any that is not in the lexicon."""
        ends = {kind for word in self.remark if (kind := kind_of(word)) in _ENDS}
        return frozenset({kind_of(word) or "unknown" for word in self.words} | ends) - {"filler"}

    @property
    def stem(self) -> tuple[str, ...]:
        """Its words without the numbers, which "time1" and "time2" have in common."""
        return tuple(word for word in self.words if not word.isdigit())

    def has(self, *kinds: str) -> bool:
        """Return whether a word is of any of these kinds."""
        return not self.kinds.isdisjoint(kinds)

    def claim(self, *roles: str) -> Strength:
        """Return how firmly the heading alone says that its column has any of these roles."""
        return max(self.claims.get(role, Strength.NONE) for role in roles)

    @cached_property
    def claims(self) -> dict[str, Strength]:
        """Each role that the heading suggests. The values must decide among several."""
        if (
            self.has("per")
            or (self.has("log") and self.words[-1] != "log")
            or "covariate" in self.remark
            or re.search(r"%|\w/(h|hr|s|min|day|yr|year)\b", self.text.lower())
        ):
            return {}
        found = self._clock_claims() | self._outcome_claims() | self._count_claims()
        return {role: strength for role, strength in found.items() if strength}

    @cached_property
    def unit(self) -> str | None:
        """The unit of time, as in ``Time (h)`` or ``kilocycles``; None if there is no plain one."""
        words = (*self.words, *self.remark)
        units = {_UNITS[word] for word in words if word in _UNITS and "f" not in words}
        scales = [_SCALES.get(x, x.removesuffix("s")) for x in words if kind_of(x) == "scale"]
        if len(units) != 1 or len(words) == 1 == len(words[0]) or any(map(str.isdigit, words)):
            return None
        return " ".join([*scales, *units])

    @property
    def is_clock(self) -> bool:
        """Whether it speaks of time at all."""
        return self.has(*_CLOCK) or self.unit is not None

    @property
    def is_identifier(self) -> bool:
        """Whether it is the heading of a serial number."""
        if self.has("id"):
            return not self.has("group", "cause", "fail")
        numbered = self.words[-1:] in (("no",), ("nr",), ("number",))
        numbered = (
            numbered
            and not self.has("survive", "withdraw", "failures")
            and "failed" not in self.words
        )
        return self.kinds == {"one item"} or (numbered and len(self.words) > 1)

    @property
    def is_condition(self) -> bool:
        """Whether it names a stress or a grouping."""
        is_measure = self.has("measure") or self.words == ("current",)
        return is_measure or self.has("group") or "measure" in map(kind_of, self.remark)

    @property
    def is_last_seen_working(self) -> bool:
        """Whether it is like "Last inspected" or "Previous OK"."""
        return self.has("inspect", "survive") and not {"last", "previous", "prev"}.isdisjoint(
            self.words
        )

    @property
    def _is_in_service(self) -> bool:
        return self.words in (("running",), ("in", "service"), ("in", "use"))

    @cached_property
    def one_means_failed(self) -> bool | None:
        """Whether 1 marks a failure in a column of 0 and 1, or None if it does not say."""
        if re.search(r"[(\[].*\b[01]\b", self.text):  # A legend may reverse the usual coding.
            legend = re.search(r"\b1\W+(fail|event|dea|yes|cens|susp)", self.text.lower())
            if legend is None:
                return None
            if legend[1] != "yes":
                return legend[1] not in ("cens", "susp")
        failed, survived = self.has("fail", "failures", "mishap"), self.has("survive")
        survived = survived or self._is_in_service
        if self.has("censor", "survival", "withdraw", "cause", "type") or (failed and survived):
            return None
        if failed or survived:
            return failed != (self.has("not") or self.words[0] == "no")
        return True if self.has("status") or self.words in (("e",), ("d",)) else None

    @property
    def _grade(self) -> Strength:
        if self.has("unknown", "group", "measure"):
            return Strength.LIKELY
        return Strength.SURE if self.plain else Strength.CLEAR

    def _only(self, *kinds: str) -> bool:
        return self.kinds <= {*kinds, "unknown", "digits", "group"}

    def _clock_claims(self) -> dict[str, Strength]:
        if self.has("id", "date", "cause", "type", "count", "status", "risk", "made"):
            return {}
        grade, letter = self._grade, {"l", "r", "u"}.intersection(self.words)
        if self.has("truncation"):
            sure = self.plain and not self.has("right", "upper")
            return {"truncation": grade, "entry": grade if sure else Strength.NONE}
        if self.is_last_seen_working:
            return {"lower": min(grade, Strength.CLEAR)}
        if self.has("inspect") and self.has("fail") and not self.has("number"):
            return {"upper": min(grade, Strength.CLEAR)}  # "Found failed".
        if self.words in (("event", "at"), ("failed", "at")):
            return {"time": Strength.CLEAR}
        bare = self._only(*_ENDS, "letter", "inspect") and not self.has("unknown", "group")
        bare = bare and "service" not in self.words
        if self.is_clock or bare or self.has("lower", "upper", "entry"):
            grade = Strength.FAINT if self.has("aside", "measure") else grade
            if self.has("entry"):
                return {"entry": grade}
            if self.has("lower", "left") or "l" in letter:
                return {"lower": grade}
            if self.has("upper"):
                return {"upper": grade}
            if letter or (self.has("right") and not self.has(*_OUTCOME)):
                return {"upper": min(grade, Strength.CLEAR)}
            if self.has("start", "install"):
                return {"start": grade}
            if self.has("end") or self.text.casefold() == "to":
                return {"end": grade}
        return {"time": self._time_strength()}

    def _time_strength(self) -> Strength:
        if self.words in (("x",), ("y",)):
            return Strength.FAINT
        if not self.is_clock or self.words in (("s",), ("d",), ("h",), ("ms",), ("f", "s")):
            return Strength.NONE
        if self.has("aside", "measure") or self.words == ("cycle", "time"):
            return Strength.FAINT if self.has("time", "unit") else Strength.NONE
        if self.has("time", "unit"):
            usual = all(x in _BESIDE_TIME or kind_of(x) in (*_CLOCK, "filler") for x in self.words)
            return self._grade if usual else min(self._grade, Strength.CLEAR)
        says_more = self.has("follow", "survival", "scale", *_OUTCOME) or (
            self.has("age", "t", "unknown") and self.unit is not None and self.unit != "years"
        )
        return min(self._grade, Strength.CLEAR) if says_more else Strength.FAINT

    def _outcome_claims(self) -> dict[str, Strength]:
        if self.has("time", "unit", "age", "date", "id", "count", "item", "measure", "aside"):
            return {}
        if self.has("truncation"):
            return {}
        if self._is_in_service:
            return {"status": Strength.CLEAR}
        # "Test mode" and "operating state" are as often settings.
        is_of_use = any(kind_of(x) == "filler" and len(x) > 3 and x != "root" for x in self.words)
        grade = min(self._grade, Strength.CLEAR if is_of_use else Strength.SURE)
        if self.has("cause"):
            return {"cause": grade}
        if self.has("reason", "type") and self.has("fail", "failures", "mishap"):
            return {"cause": grade}
        if self.has("reason"):
            return {"cause": Strength.FAINT} if self.words[-1] != "component" else {}
        if self.has("number") and self.words[0] != "no":
            return {}
        if self.has("fail", "survive", "censor", "status") or {"f", "s"} <= {*self.words}:
            return {"status": min(grade, Strength.LIKELY) if self.has("digits") else grade}
        faint = self.has("state", "mishap", "failures", "survival", "withdraw")
        return {"status": Strength(faint or self.words in (("e",), ("d",), ("c",)))}

    def _count_claims(self) -> dict[str, Strength]:
        if self.has("time", "unit", "age", "date", "id", "aside", "measure") or self.words[-1:] == (
            "at",
        ):
            return {}
        if "measure" in map(kind_of, self.remark):
            return {}
        grade = self._grade
        if self.has("risk"):
            return {"at_risk": grade if len(self.words) > 1 else min(grade, Strength.LIKELY)}
        if self.has("inspect") and self._only(*_AMOUNT, "inspect", "one item"):
            return {"inspected": grade}
        if self.has(*_OUTCOME):
            if not self._only(
                "count", "number", "item", *_OUTCOME, "right", "not", "cause", "letter"
            ):
                return {}
            survived = self.has("survive", "withdraw", "censor") != self.has("not")
            return {"survivors" if survived else "failures": grade}
        # The "no" of "longest no smoke" is no number.
        is_amount = any(kind_of(x) in _AMOUNT for x in (*self.words[:1], *self.words[-1:]))
        if self.is_identifier or not (is_amount or self.has("count", "item")):
            return {}
        counted = self.has("count") or (self.has("number") and self.has("item", "state"))
        if counted and not self.has("unknown", "group"):
            return {"count": grade}
        return {"count": Strength.LIKELY if counted or self.kinds == {"item"} else Strength.FAINT}


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Return what a heading says, whatever its case, punctuation and order of words."""
    main, *remarks = re.split(r"[(\[]", " ".join(text.split()), maxsplit=1)
    whole = words_in(main)
    words = tuple(piece for word in whole for piece in pieces(word))
    remark = tuple(piece for word in words_in("".join(remarks)) for piece in pieces(word))
    return Heading(text, words, remark, PLAIN_WORDS.issuperset(whole))
