"""Writes Octave's function for each kind of equation, and the package's index, from the library's table."""

import textwrap
from pathlib import Path

from header import ROOT
from lrme._library import properties

PACKAGE = ROOT / "bindings/octave"
FUNCTION = """\
function varargout = {kind}(varargin)
{description}
%
%   s = lrme.{kind}({arguments}, name, value, ...)
%   s = lrme.{kind}(model, name, value, ...)
%
% The names are those of lrme.matrices('{kind}') and lrme.options('{kind}'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{{1:max(nargout, 1)}}] = lrme.solve('{kind}', varargin{{:}});
end
"""


def files() -> dict[Path, str]:
    texts = {
        PACKAGE / f"inst/+lrme/{kind}.m": FUNCTION.format(
            kind=kind,
            description=textwrap.fill(description, 110, initial_indent="% ", subsequent_indent="% "),
            arguments=", ".join(arguments.split()),
        )
        for kind, description, arguments in properties(
            "lrme_kind_info", names=("name", "description", "arguments")
        )
    }
    names = [f"lrme.{path.stem}" for path in sorted({*texts, *PACKAGE.glob("inst/+lrme/*.m")})]
    names += [path.stem for path in sorted(PACKAGE.glob("inst/*.m"))]
    index = "lrme >> Low-rank matrix equations\nMatrix equations\n" + "".join(f" {name}\n" for name in names)
    return texts | {PACKAGE / "INDEX": index}


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")
