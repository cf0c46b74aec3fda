"""Counts the test cases in Meson's log, which itself counts only test programs."""

import json
import re
import sys
from collections import Counter
from pathlib import Path

CMOCKA = {"OK": "passed", "FAILED": "failed", "SKIPPED": "skipped"}
MESON = {"OK": "passed", "SKIP": "skipped"}


def count_cases(output: str, result: str) -> Counter[str]:
    # CMocka lists failed and skipped cases again at the end.
    cases = set(re.findall(r"^\[ +(OK|FAILED|SKIPPED) +\] (\w+)$", output, re.MULTILINE))
    counts = Counter(CMOCKA[outcome] for outcome, _ in cases)
    for closing_line in re.findall(r"^.*\d+ (?:passed|failed|skipped).* in [\d.]+s", output, re.MULTILINE):
        for number, outcome in re.findall(r"(\d+) (passed|failed|skipped)", closing_line):
            counts[outcome] += int(number)
    # A program without cases counts as one, and so does a crash.
    outcome = MESON.get(result, "failed")
    if not counts or (outcome == "failed" and not counts["failed"]):
        counts[outcome] += 1
    return counts


def main() -> None:
    total: Counter[str] = Counter()
    for line in Path(sys.argv[1]).read_text().splitlines():
        program = json.loads(line)
        total += count_cases(program.get("stdout", ""), program["result"])
    print(f"{total['passed']} passed, {total['failed']} failed, {total['skipped']} skipped")


if __name__ == "__main__":
    main()
