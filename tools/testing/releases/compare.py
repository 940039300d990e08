# SPDX-License-Identifier: GPL-2.0
"""Usage: compare.py values|sections SEED TODAY RELEASE...

Write policy files here, and compare what builds of meaning.c make of them. The latest
release comes first.
"""

import itertools
import random
import re
import subprocess
import sys
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Iterator, NamedTuple

HASH = "0123456789abcdef" * 4
PLAIN = {"model": "*", "serial": "*", "revision": "2.0", "image": "/a", "sha256": HASH,
         "slot": "2", "activate": "now"}
MARKS = [";", "; ", " ;", ",", ", ", "#", " #", "\\", " \\", "'", '"', " ", "[", "]", "=", ":"]
SPELLINGS = ["= {}", "={}", ': "{}"', "= '{}'", "= {} ; a, b;", "= {}\t# it's", '= "{}";a; b',
             '= "{}"#a', "= {} ;", "= {},", "= {} \\"]


class Sample(NamedTuple):
    """A line, and the value that its author means; for "from", the revisions."""
    key: str
    line: str
    meant: tuple[str, ...]


def ask(program: str, questions: list[list[str]]) -> list[list[str]]:
    text = "".join("\t".join(fields) + "\n" for fields in questions)
    out = subprocess.run(program, input=text, stdout=subprocess.PIPE, text=True, check=True)
    answers = [line.split("\t") for line in out.stdout.splitlines()]
    assert len(answers) == len(questions)
    return answers


def marked(left: str, right: str) -> list[str]:
    forms = [(mark + left, left + mark + right, left + mark) for mark in MARKS]
    return [left] + [text for text in itertools.chain(*forms) if text == text.strip()]


def samples() -> Iterator[Sample]:
    # A drive shows a backslash as \x5c.
    names = [text.replace("\\", "\\x5c") for text in marked("A", "B")]
    globs = [f"A[{mark}-]*" for mark in MARKS] + ["[A,B]*", "[A,B]-[A,B]", "[A, B]-*", "A?B"]
    values = {"model": names + globs, "serial": names + globs, "revision": names,
              "image": marked("a", "b.bin"), "slot": ["3"], "activate": ["NOW"]}
    for spelling in SPELLINGS:
        for key, texts in values.items():
            for text in texts:
                yield Sample(key, spelling.format(text), (text,))
        for name in marked("a", "b.bin"):
            for form in ("{}  {}", "SHA256 ({1}) = {0}"):
                yield Sample("sha256", spelling.format(form.format(HASH, name)), (HASH,))
        for name in names:
            yield Sample("from", spelling.format(name), (name,))
            yield Sample("from", spelling.format(f"1.0 {name}"), ("1.0", name))
        for between in (" ", ",", ", ", " , ", ",,", ";", "; ", "\t"):
            for form in ("1.0{}1.1", "'1.0'{}'1.1'", "[1.0{}1.1]", "1.0{0}1.1{0}"):
                yield Sample("from", spelling.format(form.format(between)), ("1.0", "1.1"))
                yield Sample("serial", spelling.format(form.format(between)), ("1.0", "1.1"))


def expectations(s: Sample) -> Iterator[tuple[list[str], list[str]]]:
    """Yield drives, and how the answer for each must start."""
    want = PLAIN | {s.key: s.meant[0]}
    update = ["update", "a", want["revision"], want["image"], HASH, want["slot"], "1"]
    if s.key not in ("model", "serial", "from"):
        yield ["M", "S", "1.0"], update
        return
    # Not "A": since 737bfe4, "A;B" is a list as well.
    for text in dict.fromkeys([*s.meant, "AB", "A-B"]):
        drive = {"model": "M", "serial": "S", "from": "1.0"} | {s.key: text}
        fits = any(text == m if s.key == "from" else fnmatchcase(text, m) for m in s.meant)
        if text in s.meant and not fits or s.key != "from" and re.search(r"[*?]", text):
            continue
        yield list(drive.values()), update if fits else ["leave"]


def is_likelier_a_slip(s: Sample) -> bool:
    """Only a drive could show that these marks are meant, so they need quotes."""
    marks = {"model": "^;|[;,]$|; [^-]", "revision": "^;|[;,]$|; ", "serial": "^;|[;,]$",
             "from": r""";$|[]['"]"""}
    return s.key in marks and any(re.search(marks[s.key], text) for text in s.meant)


def values(today: str, releases: list[str]) -> Iterator[str]:
    """Where a release took a line as its author meant it, so must we."""
    cases = list(dict.fromkeys(samples()))
    questions, wanted = [], []
    for n, s in enumerate(cases):
        lines = [f"{key} = {value}" for key, value in PLAIN.items() if key != s.key]
        Path(str(n)).write_text("\n".join(["[a]", *lines, f"{s.key} {s.line}"]))
        for drive, answer in expectations(s):
            questions.append([str(n), *drive])
            wanted.append(answer)
    answers = {program: ask(program, questions) for program in (today, *releases)}

    def understood(program: str) -> set[int]:
        wrong = {int(q[0]) for q, got, want in zip(questions, answers[program], wanted)
                 if got[:len(want)] != want}
        return {int(q[0]) for q, want in zip(questions, wanted) if want[0] == "update"} - wrong

    for q, got, latest in zip(questions, answers[today], answers[releases[0]]):
        if latest[0] == "update" and got != latest:
            yield f"{cases[int(q[0])]} gave {latest} for {q[1:]}, and now {got}"
    ours = understood(today)
    for release in releases:
        theirs = understood(release)
        assert len(theirs) > 1000, "the files are too odd to prove anything"
        lost = sorted(theirs - ours)
        for n, messages in zip(lost, ask(today, [[str(n)] for n in lost])):
            s = cases[n]
            if not (is_likelier_a_slip(s) and any(messages)):
                yield f"{Path(release).parent.name} took {s.key} {s.line} for {s.meant}"


def section(rng: random.Random, n: int, steps: bool) -> str:
    def some(*words: str) -> str:
        return ", ".join(rng.sample(words, rng.choice((1, 1, 2, 3))))

    revisions = ("1", "2", "3", "4", "5", "1.1", "1[1]")
    lines = [f"[s{n}]",
             f"model = [{some('A', 'A1', 'B1', 'C', 'D', 'A*', '*1', '?1', '[!A]?', '*')},]"]
    serials = some("S1", "S2", "S3", "T1", "S*", "*2", "[]S][12]", "*[[:digit:]]")
    if steps:
        lines[1:] = ["model = " + rng.choice(("A*", "*")), f"from = {n}"]
    for chance, line in (
            (.4, f"serial = {serials}"),
            (0 if steps else .7, "from = " + some(*revisions, "1*", "[2-4]")),
            (.2, f"priority = {rng.randint(-1, 1)}"), (.05, "hold = yes"), (.02, "typo = 1"),
            (.1, "bad = " + some(*revisions, "1.*")), (.1, "slot = 2"), (.1, f"sha256 = {HASH}"),
            (.95, f"revision = {rng.choice(revisions)}\nimage = /a")):
        if rng.random() < chance:
            lines.append(line)
    return "\n".join(lines) + "\n"


def sections(today: str, release: str, seed: int) -> Iterator[str]:
    """Conflicts, cycles and bad revisions are found as before, by check and for a drive."""
    rng = random.Random(seed)
    questions = []
    for name in map(str, range(1000)):
        count, steps = rng.randint(1, 12), rng.random() < .25
        Path(name).write_text("".join(section(rng, n, steps) for n in range(count)))
        questions.append([name])
        for _ in range(3):
            questions.append([name, rng.choice(("A", "A1", "B1")), rng.choice(("S1", "S2", "T")),
                              rng.choice("12345")])
    theirs = ask(release, questions)
    for kind in ("disagree", "cycle", "as bad", "update"):
        assert sum(kind in "".join(answer) for answer in theirs) > 20, f"too few with '{kind}'"
    for question, got, want in zip(questions, ask(today, questions), theirs):
        if got != want:
            yield f"{question}: got {got}, want {want}, for\n{Path(question[0]).read_text()}"


def main() -> None:
    what, seed, today, *releases = sys.argv[1:]
    faults = list(values(today, releases) if what == "values" else
                  sections(today, releases[0], int(seed)))
    if faults:
        sys.exit("\n".join([*faults[:20], f"{len(faults)} differences with SEED={seed}"]))


if __name__ == "__main__":
    main()
