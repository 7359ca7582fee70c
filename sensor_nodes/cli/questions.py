"""Questions at a terminal. Unattended, each takes its default or names the flag that it needs."""

import textwrap
from collections.abc import Callable, Sequence
from typing import TypeVar

from sensor_nodes.errors import InputError

AnswerT = TypeVar("AnswerT")


class Questions:
    def __init__(self, *, attended: bool) -> None:
        self.attended = attended

    def ask(
        self,
        question: str,
        parse: Callable[[str], AnswerT],
        *,
        default: str | None = None,
        flag: str = "",
    ) -> AnswerT:
        """Asks again for as long as `parse` raises `InputError`."""
        if not self.attended:
            if default is None:
                raise InputError(f"{question} Pass {flag}.")
            return parse(default)
        while True:
            try:
                prompt = textwrap.fill(f"{question} [{default}]" if default else question, 78)
                typed = input(f"{prompt} ").strip()
            except EOFError as error:
                raise InputError("The input ended before the answer. Start again.") from error
            try:
                if typed or default is not None:
                    return parse(typed or default or "")
            except InputError as error:
                print(error)

    def choose(self, question: str, choices: Sequence[tuple[str, AnswerT]], flag: str) -> AnswerT:
        def parse(typed: str) -> AnswerT:
            if typed not in [str(number + 1) for number in range(len(choices))]:
                raise InputError(f"Type a number from 1 to {len(choices)}.")
            return choices[int(typed) - 1][1]

        if not self.attended:
            return self.ask(question, parse, flag=flag)
        print(f"\n{question}")
        for number, (label, _) in enumerate(choices, 1):
            print(f"  {number}. {label}")
        return self.ask("Number:", parse, default="1" if len(choices) == 1 else None)

    def agrees(self, question: str, flag: str) -> bool:
        """Only a typed yes is one."""

        def parse(typed: str) -> bool:
            if typed.lower() not in ("y", "yes", "n", "no"):
                raise InputError("Type yes or no.")
            return typed.lower().startswith("y")

        return self.ask(question, parse, flag=flag)
