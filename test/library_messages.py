"""Usage: library_messages.py ROOT. Prints each string in lib/ that only a command line can follow.

Such advice belongs in the first half of a choice, as in "raise {--max-iter|max_iterations}".
"""

import re
import sys
from pathlib import Path

LITERAL = r'"(?:[^"\\\n]|\\.)*"'
TOKEN = re.compile(rf"/\*.*?\*/|'(?:[^'\\]|\\.)+'|#include [^\n]*|((?:{LITERAL}\s*)+)", re.DOTALL)

root = Path(sys.argv[1])
programs = [path.stem for path in root.glob("cmd/*.c")] + ["multilin-batch"]
forbidden = re.compile("|".join([r"(?<!iconv )--[a-z]", "NAME=FILE", *programs]))

for path in sorted(root.glob("lib/**/*.[ch]")):
    source = path.read_text(encoding="utf-8")
    for token in TOKEN.finditer(source):
        text = "".join(part[1:-1] for part in re.findall(LITERAL, token[1] or ""))
        for_c = re.sub(r"\{[^%|{}]*\|([^%|{}]*)\}", r"\1", text)
        if forbidden.search(for_c) or re.search(r"\{.*\|.*\}", for_c):
            line = source.count("\n", 0, token.start()) + 1
            print(f"{path.relative_to(root)}:{line}: {text}")
