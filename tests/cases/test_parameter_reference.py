import sys

from installing import call
from running import BINARY_DIR, ROOT


def test_the_parameter_reference_is_that_of_the_program():
    text = call(sys.executable, ROOT / "contrib" / "lib" / "parameter_reference.py", BINARY_DIR / "khamsin",
                encoding="utf-8").stdout
    assert "| `Degree` | `3` | a whole number from 1 to 7 |" in text and "| `henderson` |" in text
    written = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert written.splitlines() == text.splitlines(), "It is stale: run contrib/update-parameters."
