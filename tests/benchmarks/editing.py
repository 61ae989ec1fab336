"""Times the diagnostics after an edit to the largest rulebook, beside `import pandas`. `make bench` runs it."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "editor"))

from editor_client import Editor  # noqa: E402

from settlebook.language.folder import RuleFolder  # noqa: E402

REPEATS = 5
IMPORT = "import time; start = time.perf_counter(); import pandas; print(time.perf_counter() - start)"


def largest(folder):
    """The rulebook that takes in the most text, and the largest of its own files."""
    sizes = {book: {d.path: len(folder.files[d.path]) for d in folder.documents(book)} for book in folder.books()}
    book = max(sizes, key=lambda book: sum(sizes[book].values()))
    return book, max((path for path in sizes[book] if folder.book_of(path) == book), key=sizes[book].get)


def main():
    shipped = RuleFolder.open()
    book, path = largest(shipped)
    edits, imports = [], []
    with tempfile.TemporaryDirectory() as temporary:
        file = shutil.copytree(shipped.root, Path(temporary, "rules")) / path
        text, editor = file.read_text("utf-8"), Editor()
        try:
            editor.type(file, text)
            for count in range(REPEATS):
                # This also waits for the examples, so that the server is idle while pandas is timed.
                if problems := editor.problems(file):
                    sys.exit(f"{path} should have no diagnostics: {problems}")
                imports.append(float(subprocess.check_output([sys.executable, "-c", IMPORT])))
                start = time.perf_counter()
                editor.type(file, f"# Edit {count}\n{text}")
                edits.append(time.perf_counter() - start)
        finally:
            editor.stop()
    edit, pandas = statistics.median(edits), statistics.median(imports)
    print(f"Diagnostics for {book} after an edit to {path}: {edit:.3f} s. import pandas: {pandas:.3f} s.")
    print(f"Ratio {edit / pandas:.2f}; the target is at most 1.")


if __name__ == "__main__":
    main()
