"""Prints the man page of the lrme command, whose path is the argument, from its own --help."""

import re
import subprocess
import sys

EXIT_STATUS = {
    "0": "The equation is solved, to the tolerance or as far as rounding allows.",
    "1": "It is not solved: a limit was reached, or there is no solution of the wanted kind.",
    "2": "An argument or a file is wrong.",
}


def output(*arguments: str) -> str:
    return subprocess.check_output([sys.argv[1], *arguments], text=True)


def sections(help_text: str) -> dict[str, dict[str, str]]:
    """The entries under each heading, as label and description."""
    found: dict[str, dict[str, str]] = {}
    for heading, body in re.findall(r"^(\w.*):\n((?: .*\n|\n)+)", help_text + "\n", flags=re.MULTILINE):
        entries = re.split(r"^ {2,10}(?=[-\w])", body, flags=re.MULTILINE)[1:]
        parts = ([*re.split(r"\s{2,}", entry.strip(), maxsplit=1), ""] for entry in entries)
        found[heading.capitalize()] = {part[0]: " ".join(part[1].split()) for part in parts}
    return found


def escaped(text: str) -> str:
    return "\\&" + text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")


def print_entries(entries: dict[str, str]) -> None:
    for label, description in entries.items():
        print(f".TP\n\\fB{escaped(label)}\\fR\n{escaped(description)}")


def main() -> None:
    print(f'.TH LRME 1 "" "{output("--version").strip()}" "User Commands"\n.nh\n.ad l')
    print(".SH NAME\nlrme \\- solve large sparse matrix equations in low-rank form")
    print(".SH SYNOPSIS\n.B lrme\n.I subcommand\n.RI [ options ]\n.I model\n.SH SUBCOMMANDS")
    subcommands = sections(output("--help"))["Subcommands"]
    solver_options: dict[tuple[str, str], list[str]] = {}
    for name, description in subcommands.items():
        print(f".SS lrme {name}\n{escaped(description)}")
        for heading, entries in sections(output(name, "--help")).items():
            if heading == "Solver":
                for entry in entries.items():
                    solver_options.setdefault(entry, []).append(name)
            else:
                print(f".PP\n\\fI{escaped(heading)}\\fR")
                print_entries(entries)
    print(".SH SOLVER OPTIONS")
    for (label, description), names in solver_options.items():
        print_entries({label: f"{description} For {', '.join(names)}."})
    print(".SH EXIT STATUS")
    print_entries(EXIT_STATUS)


if __name__ == "__main__":
    main()
