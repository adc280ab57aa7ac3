"""All that the robot says. The site file may reword each, in any language."""

from string import Formatter

from pydantic import ValidationInfo, field_validator

from beckon.settings import Section


class Phrases(Section):
    """Each may use the placeholders that its default does, or leave them out."""

    are_you_all_right: str = "{name}, are you all right?"
    cannot_come: str = "I cannot come to {name}: {trouble}."
    called_a_carer: str = "{name}, I have called a carer."
    calling_a_carer: str = "{name}, I am trying to reach a carer."
    carer_is_coming: str = "{name}, a carer is on the way."
    glad: str = "{name}, I am glad you are all right."
    check_in: str = "{name}, you have been still for a while. Are you all right?"
    encourage: str = "{name}, you are doing well. See if you can catch up with the others."
    busy: str = "{name}, I am helping someone else. Please ask again in a moment."
    sign_again: str = "{name}, I did not understand. Please sign that again."
    cannot: str = "{name}, I cannot: {trouble}."

    confirm_come: str = "{name}, shall I come to you?"
    confirm_fetch: str = "{name}, shall I fetch?"
    confirm_go_away: str = "{name}, shall I go away?"
    confirm_resume: str = "{name}, shall I carry on?"
    confirm_release: str = "{name}, shall I move again?"

    # Each of these stands in for {trouble}.
    cannot_find: str = "I do not know where {name} is"
    lost: str = "I do not know where I am"
    too_long: str = "it took too long"
    nowhere_to_fetch: str = "the site file names no place to fetch from"
    navigation_absent: str = "navigation is not running"
    navigation_silent: str = "navigation does not answer"
    navigation_refused: str = "navigation refused the goal"
    no_way: str = "navigation found no way"
    called_off: str = "someone called it off"

    @field_validator("*")
    @classmethod
    def _can_be_filled_in(cls, text: str, info: ValidationInfo) -> str:
        allowed = _placeholders(cls.model_fields[str(info.field_name)].default)
        if not text.strip():
            raise ValueError("give the words to say")
        if unknown := _placeholders(text) - allowed:
            raise ValueError(
                f"it cannot use {min(unknown)}. It may use {' and '.join(sorted(allowed)) or 'no placeholder'}"
            )
        return text


def _placeholders(text: str) -> set[str]:
    parts = Formatter().parse(text)  # an unpaired brace is a ValueError, which names it
    return {
        f"{{{name}{spec and ':'}{spec}{f'!{how}' if how else ''}}}" for _, name, spec, how in parts if name is not None
    }
